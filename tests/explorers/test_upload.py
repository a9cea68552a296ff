"""The upload form, worked through its labelled widgets as a user would work it."""

import base64
import datetime
import html
import re

import ipywidgets
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jupyter_server.serverapp import ServerApp

import floodkit as fk
from floodkit import course
from floodkit.explorers import forms

SPEY = fk.load("spey")


def table(record, header="year,flow (m3/s)"):
    rows = zip(record.years, record.flows, strict=True)
    return "\n".join([header, *(f"{year},{flow}" for year, flow in rows)])


def within(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from within(child)


class User:
    def __init__(self, example=None):
        self.form = fk.explorers.report_maker(example)

    @property
    def widgets(self):
        return within(self.form)

    def __getitem__(self, label):
        (found,) = (w for w in self.widgets if getattr(w, "description", "").startswith(label))
        return found

    def upload(self, *files):
        when = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
        about = {"type": "", "size": 0, "last_modified": when}
        self["Upload"].value = [
            {"name": name, "content": memoryview(text.encode()), **about} for name, text in files
        ]

    @property
    def page(self):
        return "".join(w.value for w in self.widgets if isinstance(w, ipywidgets.HTML))

    @property
    def download(self):
        return base64.b64decode(re.search(r'base64,([^"]+)', self.page)[1])


@pytest.fixture
def user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FLOODKIT_STATIC", raising=False)
    return User()


def test_an_upload_gives_the_librarys_answer_and_saving_harms_no_file(user, tmp_path):
    (tmp_path / "spey-report.ipynb").write_text("mine")
    user["Return period"].value, user["Climate"].value = "50", "20"
    user.upload(("spey.csv", table(SPEY) + "\nMean,145"))
    assert fk.report(SPEY, return_period=50).answer in user.page
    assert "Left out as a summary" in user.page
    user["Format"].label = "Notebook"
    user["Save"].click()
    assert (tmp_path / "spey-report.ipynb").read_text() == "mine"
    assert user.download == (tmp_path / "spey-report-2.ipynb").read_bytes()
    assert b"climate_allowance" in user.download and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("event", ["bad file", "new option", "pasting"])
def test_no_result_outlives_its_input(user, tmp_path, event):
    user.upload(*((f"{key}.csv", table(fk.load(key))) for key in ("spey", "tay")))
    assert "confidence interval" in user.page and not user["Save"].disabled
    if event == "bad file":
        user.upload(("letter.txt", "Dear Sir"))
        assert "No report." in user.page and "letter.txt" in user.page
    else:
        user["Design life" if event == "new option" else "Or paste"].value = "75"
    user["Save"].click()
    assert "confidence interval" not in user.page and user["Save"].disabled
    assert not list(tmp_path.iterdir())


def test_files_make_a_region_and_none_is_lost_for_its_name(user):
    names = {"spey": ".a.csv", "tay": "~a.csv", "kelvin": "../a.csv", "annan": "a.csv"}
    user.upload(*((name, table(fk.load(key))) for key, name in names.items()), ("bad.csv", "?"))
    # The files become a, a-2, a-3 and a-4, and a folder is read in the order of its names.
    read = {key: fk.load(key) for key in ("tay", "kelvin", "annan", "spey")}
    assert fk.report(read).answer in user.page
    assert any("bad.csv" in caution for caution in user.page.split("Caution.")[1:])


def test_an_option_settles_ambiguous_pasted_columns(user):
    rows = (f"{year}\t{2 * q}\t{q}" for year, q in zip(SPEY.years, SPEY.flows, strict=True))
    user["Or paste"].value = "\n".join(["year\tflow A\tflow B", *rows])
    user["Column"].value, user["Units"].value = "3", "cumecs"
    user["Make"].click()
    assert fk.report(SPEY).answer in user.page


def test_historical_floods_reach_the_fit(user):
    sandy = fk.load("big_sandy")
    user["Historical years"].value = "1897, 1919 1927"
    user["Threshold"].value, user["Since"].value = "18000", "1890"
    user.upload(("sandy.csv", table(sandy, "year,flow (cfs)\n1897,25000\n1919,21000\n1927,18500")))
    assert fk.report(sandy).answer in user.page


def test_a_regions_floods_are_shown_with_the_allowance(user):
    user["Climate"].value = "20 %"
    rivers = {key: fk.load(key) for key in ("spey", "tay")}
    user.upload(*((f"{key}.csv", table(river)) for key, river in rivers.items()))
    flood = fk.report(rivers).tables["Site intervals"].iloc[0, 0]
    assert f"{1.2 * flood:.0f} at spey" in user.page


def test_an_upload_that_never_arrives_leaves_no_data_not_even_the_example(user):
    user = User(SPEY)
    user.upload(("tay.csv", table(fk.load("tay"))))
    user["Upload"].layout.display = ""  # as the browser does, just before it sends a file
    user["Make"].click()
    assert "did not arrive" in user.page and user["Save"].disabled


def test_an_ambiguous_date_names_the_one_box_that_settles_it(user):
    days = (f"{day:02}/{month:02}/2000,5" for month in (1, 2) for day in range(1, 13))
    user.upload(("days.csv", "\n".join(["date,flow", *days])))
    assert "the box “Day first”" in user.page and "--" not in user.page


def test_floodkit_lab_takes_a_larger_upload_than_jupyter_does(tmp_path):
    (option,) = (word for word in course.lab_command(tmp_path, []) if "tornado" in word)
    server = ServerApp()
    server.parse_command_line([option])
    assert server.tornado_settings["websocket_max_message_size"] == 200e6


@pytest.mark.parametrize("typed", ["1,000", "ten", "nan", "inf", "1", "-5"])
def test_a_bad_return_period_is_a_plain_message(user, typed):
    user["Return period"].value = typed
    user.upload(("spey.csv", table(SPEY)))
    assert "No report." in user.page and user["Save"].disabled


def test_a_pasted_path_is_text_and_not_a_file(user, tmp_path):
    (tmp_path / "spey.csv").write_text(table(SPEY))
    user["Or paste"].value = "spey.csv"
    user["Make"].click()
    assert "No report." in user.page


@pytest.mark.parametrize("content", [table(SPEY), "<script>"])
def test_a_name_stays_text(user, content):
    name = '<script>$a_b$ "{{ x }}".csv'
    user.upload((name, content))
    assert html.escape(name) in user.page and "<script>" not in user.page


def test_a_folder_that_cannot_be_written_still_gives_a_download(user, tmp_path, monkeypatch):
    gone = tmp_path / "gone"
    gone.mkdir()
    monkeypatch.chdir(gone)
    user = User(SPEY)
    monkeypatch.chdir(tmp_path)
    gone.rmdir()
    user["Format"].label = "Notebook"
    user["Make"].click()
    user["Save"].click()
    assert "Not saved." in user.page and b"Spey at Kinrara" in user.download


@given(st.text(max_size=400))
def test_any_name_becomes_one_short_visible_file_name(name):
    safe = forms.safe_name(name)
    assert 0 < len(safe.encode()) <= 150 and safe[0] not in ".~-"
    assert not re.search(r'[\x00-\x1f/\\:*?"<>|]', safe)


def test_the_book_has_a_note_in_place_of_the_form(monkeypatch):
    monkeypatch.setenv("FLOODKIT_STATIC", "1")
    assert "JupyterLab" in fk.explorers.report_maker()._repr_html_()
    with pytest.raises(fk.FloodkitError, match="must be a Record"):
        fk.explorers.report_maker("spey")
