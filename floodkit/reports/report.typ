// Every string comes as JSON, so that none of it is read as markup.
#let d = json(bytes(sys.inputs.data))
#let (navy, tint, grey, rule) = ("#14405c", "#edf4f8", "#55616a", "#d5dce1").map(rgb)
#let sans = ("DejaVu Sans", "Noto Sans CJK JP")
#let page-width = 170mm
#let small = 7.8pt

// Lets a long word break anywhere, and adds nothing to the text that a reader copies.
#let loose(words, limit: 28) = {
  let long = regex("\\S{" + str(limit) + ",}")
  if words.contains(long) {
    show long: it => it.text.clusters().join(box())
    words
  } else { words }
}
#let one-line(words, most) = {
  let letters = words.replace("\n", " ").clusters()
  letters.slice(0, calc.min(most, letters.len())).join(default: "") + if letters.len() > most { "…" }
}

#set document(title: d.kind + ": " + d.title, date: none)
#set text(font: ("Libertinus Serif", ..sans), size: 11pt, lang: "en", region: "gb", fill: rgb("#1e2428"))
// Some characters have a Japanese form and a Chinese one. Kana beside them tell which is meant.
#show regex("[\\p{Han}\\p{Hiragana}\\p{Katakana}]+"): it => {
  text(lang: if it.text.contains(regex("\\P{Han}")) { "ja" } else { "zh" }, region: none, it)
}
// No line ends inside a unit of flow, or between it and its number.
#show regex("(\\d[\\d,.]{0,12} )?\\(?\\p{L}{1,3}³/s\\)?"): box
#set par(leading: 0.6em, spacing: 1.15em)
#set list(indent: 2pt, spacing: 0.85em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 22mm, bottom: 24mm),
  header: context if counter(page).get().first() > 1 {
    set text(font: sans, size: 7pt, fill: grey)
    grid(columns: (1fr, auto), gutter: 1em, loose(one-line(d.title, 70)), one-line(d.kind, 40))
  },
  footer: context {
    set text(font: sans, size: 7pt, fill: grey)
    grid(
      columns: (1fr, auto), column-gutter: 2em, inset: (top: 5pt), stroke: none,
      grid.hline(stroke: 0.4pt + rule),
      loose(one-line(d.footer, 150)),
      [Page #counter(page).display() of #counter(page).final().first()],
    )
  },
)
#set heading(numbering: "1")
#show heading: it => block(
  width: 100%, above: 22pt, below: 10pt, inset: (bottom: 5pt), stroke: (bottom: 0.5pt + rule),
  sticky: true, breakable: false,
  text(font: sans, size: 11.5pt, fill: navy, counter(heading).display() + h(0.8em) + it.body),
)

#let words(item) = {
  if item.lead != "" { strong(loose(item.lead)) + " " }
  loose(item.text)
}
#let caption(b) = text(font: sans, size: small, fill: grey, {
  text(fill: navy, strong(b.label + ".")) + " " + loose(b.caption)
})
// Keeps a short thing on one page.
#let together(body) = context block(
  above: 14pt, below: 14pt, breakable: measure(body, width: page-width).height > 75mm, body,
)

// Words stand a little apart from numbers to their left.
#let gap(columns, x) = if x > 0 and columns.at(x - 1).right and not columns.at(x).right { small } else { 0pt }

// Each column gets the least that it needs, and what is left goes first to those that would wrap.
// A table that cannot fit even so is set smaller.
#let fit(columns, room) = {
  let width(words) = measure(strong(words)).width + 1.3 * small
  let least = columns.enumerate().map(((x, c)) => gap(columns, x) + calc.max(
    ..c.heading.split().map(word => width(one-line(word, 15))),
    if c.wraps { calc.min(width(c.longest), 10 * small) } else { width(c.longest) },
  ))
  if least.sum() >= room { return (least, room / least.sum()) }
  let widths = least
  for wanted in (c => c.longest, c => c.heading) {
    let wants = columns.enumerate().map(((x, c)) => {
      calc.clamp((gap(columns, x) + width(wanted(c)) - widths.at(x)).pt(), 0, 300)
    })
    let share = calc.min(1, (room - widths.sum()).pt() / calc.max(wants.sum(), 1))
    widths = widths.zip(wants).map(((has, want)) => has + share * want * 1pt)
  }
  (widths.map(has => has + (room - widths.sum()) / widths.len()), 1)
}

#let tabulate(b) = {
  set text(font: sans, size: small)
  set par(leading: 0.5em)
  let gutter = 12pt
  let room = (page-width - gutter * (b.across - 1)) / b.across
  let part(rows, widths, scale) = {
    set text(size: small * scale)
    let marked = rows.map(row => row.marked)
    table(
      columns: widths.map(width => width * scale),
      inset: (x, y) => (
        left: 0.6em + gap(b.columns, x) * scale, right: 0.6em,
        y: if b.across > 1 { 0.36em } else { 0.5em },
      ),
      align: (x, y) => (if b.columns.at(x).right { right } else { left }) + (if y == 0 { bottom } else { top }),
      fill: (x, y) => if y > 0 and marked.at(y - 1) { tint },
      stroke: (x, y) => if y == 0 { (top: 1pt + navy, bottom: 0.5pt + navy) } else if y > 1 { (top: 0.3pt + rule) },
      table.header(..b.columns.map(c => text(fill: navy, strong(loose(c.heading, limit: 16))))),
      ..rows.map(row => row.cells.zip(b.columns).map(((cell, c)) => {
        let body = if c.wraps { loose(cell, limit: 15) } else { cell }
        if cell == "\u{a0}" { body = box(height: 8mm) }
        if row.marked { body = strong(body) }
        if c.wraps and cell.len() < 600 { table.cell(breakable: false, body) } else { body }
      })).flatten(),
      table.hline(stroke: 0.5pt + navy),
    )
  }
  let whole = context {
    let (widths, scale) = fit(b.columns, room)
    block(sticky: true, below: 7pt, caption(b))
    for band in b.parts.chunks(b.across) {
      let tables = band.map(rows => part(rows, widths, scale))
      if b.across == 1 { tables.first() } else {
        block(breakable: false, below: 10pt, grid(columns: (room,) * b.across, gutter: gutter, ..tables))
      }
    }
  }
  if b.parts.len() <= b.across and b.parts.first().len() <= 25 { together(whole) } else {
    block(above: 14pt, below: 14pt, whole)
  }
}

#let show-block(b) = if b.type == "text" {
  // A lead with no text after it is a small heading.
  block(sticky: b.text == "", par(words(b)))
} else if b.type == "points" {
  list(..b.points.map(words))
} else if b.type == "cautions" and b.points != () {
  together(block(
    width: 100%, fill: rgb("#fdf7ea"), stroke: (left: 2pt + rgb("#e69f00")), inset: 9pt,
    b.points.map(item => par(words(item))).join(),
  ))
} else if b.type == "facts" and b.rows != () {
  set text(font: sans, size: 8.3pt)
  together(table(
    columns: (3fr, 8fr), inset: (left: 0pt, right: 6pt, y: 4.2pt),
    stroke: (x, y) => (bottom: 0.3pt + rule),
    ..b.rows.map(((label, value)) => (text(fill: grey, loose(label, limit: 18)), loose(value))).flatten(),
  ))
} else if b.type == "figure" {
  block(above: 14pt, below: 14pt, breakable: false, {
    block(below: 5pt, image(bytes(b.picture), format: "svg", alt: b.alt, width: 100%))
    caption(b)
  })
} else if b.type == "elsewhere" {
  together(caption(b) + text(font: sans, size: small, fill: grey, " " + b.note))
} else if b.type == "table" {
  tabulate(b)
}

#block(width: 100%, inset: (bottom: 12pt), stroke: (bottom: 2pt + navy), {
  set text(font: sans)
  block(below: 11pt, text(size: 8.5pt, fill: grey, tracking: 0.07em, upper(loose(d.kind))))
  let size = if d.title.clusters().len() > 70 { 13pt } else { 20pt }
  text(size: size, fill: navy, weight: "bold", loose(d.title, limit: 22))
})
#block(
  width: 100%, above: 16pt, below: 16pt, inset: 13pt, fill: tint,
  text(size: 14pt, fill: navy, weight: "semibold", loose(d.answer)),
)
#for b in d.summary { show-block(b) }
#let question(body) = block(breakable: false, width: 100%, above: 22pt, {
  show regex("\\^(\\([^()]*\\)|[0-9.]*[0-9]|[a-z])"): it => {
    super(typographic: false, size: 0.75em, it.text.slice(1).trim(regex("[()]")))
  }
  body
})
#for section in d.sections {
  let body = {
    heading(loose(section.title))
    for b in section.blocks { show-block(b) }
  }
  if d.exam { question(body) } else { body }
}
