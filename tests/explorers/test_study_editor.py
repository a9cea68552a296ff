"""The study editor, worked through its labelled widgets as a user would work it."""

import html
import re
import tempfile

import docx
import ipywidgets as w
import pytest

import floodkit as fk
from floodkit._core.display import with_units

SPEY = fk.load("spey").to_series()


def within(widget):
    if widget.layout.display != "none":
        yield widget
        for child in getattr(widget, "children", ()):
            yield from within(child)


class User:
    def __init__(self, start=None, path="a.toml"):
        self.box = fk.explorers.study_editor(path, start)

    def tab(self, title):
        (tabs,) = (x for x in within(self.box) if isinstance(x, w.Tab))
        return next(
            x for x, t in zip(tabs.children, tabs.titles, strict=True) if t.startswith(title)
        )

    def __getitem__(self, label):
        tab, label = label if isinstance(label, tuple) else (None, label)
        inside = within(self.tab(tab) if tab else self.box)
        (found,) = (x for x in inside if getattr(x, "description", "") == label)
        return found

    def rows(self, tab="Years"):
        found = (x.children for x in within(self.tab(tab)) if isinstance(x, w.HBox))
        return {x[0].description.split(":")[0]: x for x in found if isinstance(x[0], w.Checkbox)}

    def tick(self, name, reason=None, tab="Years", out=True):
        self.rows(tab)[str(name)][0].value = out
        if reason is not None:
            self.rows(tab)[str(name)][1].value = reason

    def save(self):
        self["Save the study"].click()
        assert "Saved." in self.text
        return fk.Study.open("a.toml")

    @property
    def page(self):
        return "".join(x.value for x in within(self.box) if isinstance(x, w.HTML))

    @property
    def text(self):
        return html.unescape(re.sub("<[^>]*>", "", self.page)).replace("\xa0", " ")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.delenv("FLOODKIT_STATIC", raising=False)
    return folder


def region(path, names, years=30):
    flows = fk.GLO(100, 15, -0.1).sample((len(names), years))
    sites = zip(names, flows, strict=True)
    rows = (f"{s},{1851 + i},{q:.1f}\n" for s, x in sites for i, q in enumerate(x))
    path.write_text("station,year,flow (m3/s)\n" + "".join(rows))
    return path


def test_a_year_is_ticked_out_saved_and_put_back_another_day(folder):
    user = User(fk.Study.start("spey"))
    assert fk.report(fk.load("spey")).answer in user.text and "Not saved yet" in user.text
    user.tick(1969)
    assert "Unsaved changes" in user.text and "no reason for 1969" in user.text
    user.tick(1969, "Drowned.")
    now, before = (fk.fit(x).design_flood(100) for x in (SPEY.drop(1969), SPEY))
    assert f"flood is {now:.0f} m³/s" in user.text
    assert f"{now / before - 1:+.1%}".replace("-", "−") in user.text
    assert re.search(f'alt="[^"]*{now:.0f}[^"]*faint', user.page) and not list(folder.iterdir())
    study = user.save()
    assert study.values["data"]["exclude"] == [{"year": 1969, "reason": "Drowned."}]

    again = User(fk.Study.start("tay"))
    box, reason = again.rows()["1969"]
    assert box.value and reason.value == "Drowned." and "No unsaved changes" in again.text
    again.tick(1969, out=False)
    assert "Nothing is left out" in again.text and again.save().model.n == 31
    again.tick(1969)
    assert again.save().values == study.values


@pytest.mark.parametrize("saved_before", [True, False])
def test_a_file_changed_elsewhere_is_kept_and_so_is_the_reason(folder, saved_before):
    start = fk.Study.start("spey")
    user = User(start)
    if saved_before:
        user.save()
    other = User(start)
    other.tick(1960, "Theirs.")
    theirs = other.save().text
    user.tick(1969, "Mine.")
    user["Save the study"].click()
    assert "Not saved. a.toml has been changed" in user.text
    assert (folder / "a.toml").read_text() == theirs
    user["Open it again"].click()
    assert user.rows()["1960"][1].value == "Theirs." and "not in use: Mine." in user.text
    user.tick(1969)
    assert [x["reason"] for x in user.save().values["data"]["exclude"]] == ["Theirs.", "Mine."]


def test_a_reason_outlasts_running_the_cell_again_and_stays_text():
    words = '<img src=x> $a$ "b" \\ \n[model]'
    User(fk.Study.start("spey")).tick(1969, words)
    user = User(fk.Study.start("spey"))
    assert words in user.text and "<img src=x>" not in user.page
    user.tick(1969)
    assert user.save().values["data"]["exclude"][0]["reason"] == words


def test_an_edit_that_leaves_no_fit_can_be_undone():
    start = fk.Study.start("spey").with_value("data.years", [1960, 1965])
    user = User(start)
    for year in range(1960, 1966):
        user.tick(year, "Ice.")
        if "No answer." in user.text:
            break
    assert "<img" not in user.page and user["Save the report"].disabled
    user["Undo the last tick"].click()
    assert "<img" in user.page and not user.rows()[str(year)][0].value


def test_a_faulty_exclusion_can_be_cleared_and_changed_data_are_named(folder):
    SPEY.to_csv("spey.csv")
    fk.Study.start("spey.csv").without_year(1690, "A slip.").save("a.toml")
    SPEY.drop(1960).to_csv("spey.csv")
    user = User()
    assert "No answer." in user.text
    user.tick(1690, out=False)
    assert "No answer." not in user.text and "have changed since" in user.text


def test_the_report_is_of_what_is_shown_and_replaces_no_file(folder):
    (folder / "a-report.docx").write_text("mine")
    user = User(fk.Study.start("annan"))
    user.tick(next(iter(user.rows())), "Ice.")
    user["Format"].label = "Word document"
    user["Save the report"].click()
    assert "as a-report-2.docx" in user.text and "study itself is not saved" in user.text
    assert (folder / "a-report.docx").read_text() == "mine"
    assert "Ice." in [c.text for t in docx.Document("a-report-2.docx").tables for c in t._cells]


def test_a_region_in_a_temporary_folder_is_copied_at_the_first_save(folder):
    (folder / "many.csv").write_text("mine")
    with tempfile.TemporaryDirectory() as scratch:
        data = region(type(folder)(scratch, "many.csv"), [f"0{i}" for i in range(1, 8)])
        user = User(fk.Study.start(data).without_station(2, "A lake."))
        assert len(user.rows("Pooled")) == 7 and user.rows("Pooled")["02"][0].value
        user["Years of"].value = "03"
        user.tick(1860, "Ice.")
        user["Years of"].label = "Every station"
        assert not user.rows()["1860"][0].value
        user.tick(1870, "No survey.")
        user.save()
    study = fk.Study.open("a.toml")
    assert study.values["data"]["file"] == "many-2.csv" and not study.cautions
    assert study.model.n == 6 * 29 - 1 and (folder / "many.csv").read_text() == "mine"
    assert f"growth factor is {study.model.design_flood(100):.2f}" in user.text


def test_a_site_pooled_with_a_network_has_its_own_years(folder):
    network = region(folder / "many.csv", list("ABCDEF"))
    user = User(fk.Study.start("spey", procedure="hosking-wallis", network=network))
    user.tick(1969, "Drowned.")
    user.tick("B", "A lake.", "Pooled")
    assert list(user.rows("Pooled")) == list("ABCDEF")
    assert user.save().model.n == 30 + 5 * 30


def test_long_lists_are_paged_and_keep_what_is_out_in_view(folder):
    user = User(fk.Study.start(region(folder / "m.csv", [f"S{i}" for i in range(1000)], 12)))
    assert len(user.rows("Pooled")) == 50
    user["Pooled", "Find"].value = "s987"
    user.tick("S987", "A lake.", "Pooled")
    user["Pooled", "Find"].value = ""
    user["Pooled", "Page"].value = 3
    assert len(user.rows("Pooled")) == 51 and user.rows("Pooled")["S987"][1].value == "A lake."
    user["Pooled", "Show"].value = "Only those left out"
    assert list(user.rows("Pooled")) == ["S987"]

    user = User(fk.Study.start(region(folder / "n.csv", ["S"], 150)), "b.toml")
    user["Years", "Page"].value = 3
    user.tick(2000, "Ice.")
    assert "149 years" in user.text and user["Years", "Page"].value == 3


def test_the_feh_lists_years_pooled_stations_and_donors(folder):
    network = fk.feh.simulated_network(40)
    (folder / "nrfa").mkdir()
    for number, name in enumerate(network.stations, 1001):
        own, site = network.record(name), network.descriptors(name)
        rows = "".join(f"15 Jan {y + 1},{q:.3f}\n" for y, q in zip(own.years, own, strict=True))
        head = f"[STATION NUMBER]\n{number}\n[END]\n"
        (folder / f"nrfa/{number}.am").write_text(f"{head}[AM Values]\n{rows}[END]\n")
        values = "".join(f"{key},{value:.4f}\n" for key, value in site.items())
        values += "CENTROID NGR,GB,{},{}\n".format(*site.centroid[1:])
        (folder / f"nrfa/{number}.cd3").write_text(f"{head}[DESCRIPTORS]\n{values}[END]\n")
    start = fk.Study.start("nrfa", procedure="feh", station="1001", edition=2008, route="donors")
    extra = next(s for s in map(str, range(1002, 1041)) if s not in start.model.group.index)
    user = User(start.with_entry("pooling.add", station=extra, reason="Alike."))
    out, donor = start.model.group.index[2], start.model.qmed.donors.index[0]
    assert ", D " in user.rows("Pooled")[out][0].description
    user.tick(out, "A lake.", "Pooled")
    user.tick(donor, "Chalk.", "Donors")
    user.tick(next(iter(user.rows())), "Drowned.")
    user.tick(extra, tab="Pooled")
    user.tick(extra, tab="Pooled", out=False)
    study = user.save()
    assert study.values["pooling"]["add"] == [{"station": extra, "reason": "Alike."}]
    assert set(user.rows("Pooled")) == {out, *study.model.group.index}
    assert set(user.rows("Donors")) == {donor, *study.model.qmed.donors.index}
    assert study.model.n == start.model.n - 1
    assert with_units(study.model.design_flood(100), "m3/s") in user.text


@pytest.mark.parametrize(
    ("given", "words"),
    [(["a.csv"], "river.toml"), (["a.toml"], "To begin one"), (["a.toml", "spey"], "a Study")],
)
def test_a_wrong_argument_is_refused(given, words):
    with pytest.raises(fk.FloodkitError, match=words):
        fk.explorers.study_editor(*given)


def test_a_note_stands_for_the_editor_where_it_cannot_run(monkeypatch):
    start = fk.Study.start("spey")
    monkeypatch.setattr(w, "__version__", "7.7.1")
    assert "needs ipywidgets 8" in repr(fk.explorers.study_editor("a.toml", start))
    monkeypatch.setenv("FLOODKIT_STATIC", "1")
    assert "In JupyterLab" in fk.explorers.study_editor("a.toml", start)._repr_html_()


def test_typing_that_a_browser_held_back_is_saved_but_later_typing_waits(monkeypatch):
    now = [100.0]
    monkeypatch.setitem(fk.explorers.study_editor.__globals__, "monotonic", lambda: now[0])
    user = User(fk.Study.start("spey"))
    user.tick(1969, "D")
    user.save()
    for wait, typed, state in ((0.1, "Drowned.", "Saved."), (5, "Drowned!", "Unsaved changes.")):
        now[0] += wait
        user.rows()["1969"][1].value = typed
        assert fk.Study.open("a.toml").values["data"]["exclude"][0]["reason"] == "Drowned."
        assert state in user.text
