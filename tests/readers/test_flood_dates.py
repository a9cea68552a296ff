"""The day of each flood is kept where the file gives it, and a report shows the seasons."""

from datetime import date

import pytest

import floodkit as fk

DAYS = [date(2001 + i, 1 + i % 3, 20 - i) for i in range(9)] + [date(2010, 7, 13)]
FLOWS = [120, 95, 143, 88, 101, 77, 130, 99, 160, 410]


def table(header, form):
    rows = (form.format(d=d, q=q) for d, q in zip(DAYS, FLOWS, strict=True))
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    "text",
    [
        table("date,flow", "{d},{q}"),
        table("year;flow;date of peak", "{d.year};{q};{d:%d/%m/%Y %H:%M}"),
        table("year,date,flow", "{d.year},{d:%m/%d/%Y},{q}"),
        table("[STATION NUMBER]\n1\n[END]\n[AM Values]", "{d:%d %b %Y},{q}") + "[END]\n",
    ],
)
def test_the_dates_are_kept(text):
    assert list(fk.read(text).dates.values()) == DAYS


@pytest.mark.parametrize(
    "form", ["{d.year}-01-01,{q}", "0{d.month}/04/{d.year},{q}", "{d.year},{q}"]
)
def test_a_date_that_is_in_doubt_or_only_labels_a_year_is_not(form):
    assert not fk.read(table("date,flow", form)).dates


def test_a_series_gives_the_day_of_each_maximum():
    series = fk.load_series("flat_brook")
    record = fk.annual_maxima(series)
    assert [series[str(day)] for day in record.dates.values()] == list(record)


def test_the_agencies_files_give_theirs(shared):
    for name in ("usgs_rdb/01594440.rdb", "nrfa_am/8002.AM", "watstore/pk04031500.txt"):
        record = fk.read(shared / "formats" / name)
        assert len(record.dates) == record.n
        assert all(abs(day.year - year) <= 1 for year, day in record.dates.items())


def test_a_report_gives_the_dates_and_the_season_and_no_row_of_the_file():
    made = fk.report(table("date,flow (m3/s),note", "{d},{q},ok") + "2011-02-03,,gauge lost\n")
    page = made.render("html").decode()
    assert made.tables["Annual maxima"].Date[2010] == "2010-07-13"
    assert "The three largest came on 13 July 2010" in page and "outside the usual season" in page
    assert "row 12 (2011-02-03)" in page and "gauge lost" not in page
