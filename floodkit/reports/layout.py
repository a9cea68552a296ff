"""What the writers share: the numbering, and a document set out for a page's template."""

import math
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from floodkit.reports.document import Block, Document, Facts, Figure, Points, Table, Text

#: The letters across a page, and the most rows in one block of a listing.
_PAGE, _BLOCK = 100, 25


def breadth(text: str) -> int:
    """The length of a text in letters, of which a Chinese character takes two."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def numbered(document: Document) -> Iterator[tuple[int, str, list[tuple[str, Block]]]]:
    """Each section's number and title, and its blocks with labels such as "Table 2".

    The summary comes first, as section 0.
    """
    counts: Counter[str] = Counter()

    def label(block: Block) -> str:
        if not isinstance(block, Table | Figure):
            return ""
        kind = "Table" if isinstance(block, Table) else "Figure"
        counts[kind] += 1
        return f"{kind} {counts[kind]}"

    parts = [("", document.summary), *((each.title, each.blocks) for each in document.sections)]
    for number, (title, blocks) in enumerate(parts):
        yield number, title, [(label(block), block) for block in blocks]


def shown(table: Table) -> list[list[str]]:
    """The cells as they are printed. A row of the wrong length is an error."""
    return [
        [column.show(value) for column, value in zip(table.columns, row, strict=True)]
        for row in table.rows
    ]


def _table(table: Table, clean: Callable[[str], str]) -> dict[str, Any]:
    marked = set(table.marked)
    cells = [[clean(cell) for cell in row] for row in shown(table)]
    rows = [{"cells": row, "marked": place in marked} for place, row in enumerate(cells)]
    columns, letters = [], 0
    for place, column in enumerate(table.columns):
        heading = clean(column.heading)
        longest = max((row[place] for row in cells), key=breadth, default="")
        number = column.kind != "text" and breadth(longest) <= 20
        columns.append(
            {
                "heading": heading,
                "right": column.kind != "text",
                "longest": longest,
                "wraps": not number and breadth(longest) > 12,
            }
        )
        letters += 3 + max(map(breadth, [longest, *heading.split()]))
    across = max(1, min(4, _PAGE // (letters + 3), len(rows) // 5)) if table.listing else 1
    if across == 1:
        return {"columns": columns, "across": 1, "parts": [rows]}
    depth = math.ceil(len(rows) / across / math.ceil(len(rows) / (across * _BLOCK)))
    parts = [rows[start : start + depth] for start in range(0, len(rows), depth)]
    return {"columns": columns, "across": across, "parts": parts}


def set_out(
    document: Document, clean: Callable[[str], str], picture: Callable[[Figure], object]
) -> dict[str, Any]:
    """A document as lists and dicts, with every string cleaned and every figure drawn."""

    def words(text: Text) -> dict[str, str]:
        return {"lead": clean(text.lead), "text": clean(text.text)}

    def plain(label: str, block: Block) -> dict[str, Any]:
        if isinstance(block, Text):
            return {"type": "text", **words(block)}
        if isinstance(block, Points):
            points = [words(item) for item in block.items]
            return {"type": "cautions" if block.cautions else "points", "points": points}
        if isinstance(block, Facts):
            return {"type": "facts", "rows": [list(map(clean, row)) for row in block.rows]}
        head = {"label": label, "caption": clean(block.caption)}
        if isinstance(block, Figure):
            return {"type": "figure", **head, "alt": clean(block.alt), "picture": picture(block)}
        if block.workbook_only:
            note = f"Its {len(block.rows):,} rows are in the workbook (.xlsx) form of this report."
            return {"type": "elsewhere", **head, "note": note}
        return {"type": "table", **head, **_table(block, clean)}

    summary, *sections = [
        {"number": number, "title": clean(title), "blocks": [plain(*each) for each in blocks]}
        for number, title, blocks in numbered(document)
    ]
    front = {name: clean(getattr(document, name)) for name in ("kind", "title", "answer", "footer")}
    return {**front, "summary": summary["blocks"], "sections": sections}
