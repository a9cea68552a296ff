"""A date means the same in a table, in a series and in an agency's file."""

import pandas as pd
import pytest

import floodkit as fk

FORMS = [
    "%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%d-%b-%y", "%B %d %Y",
    "%Y年%m月%d日", "%d/%m/%Y 10:15", "%Y-%m-%dT10:15:00Z", "%Y%m%d1015", "%d %b %Y 1:15 pm",
]  # fmt: skip
DATES = pd.to_datetime(["1998-11-23", "2000-03-14", "2000-10-20", "2002-01-31", "2003-09-13"])
FLOWS = [120.0, 95.0, 143.0, 88.0, 101.0]


def rows(dates, flows, form):
    return "".join(f"{day:{form}},{flow}\n" for day, flow in zip(dates, flows, strict=True))


@pytest.mark.parametrize("form", FORMS)
def test_every_reader_finds_the_same_water_years(form):
    days = pd.date_range("1998-10-01", "2003-09-30")
    daily = pd.Series(FLOWS, DATES).reindex(days, fill_value=1.0)
    body = rows(DATES, FLOWS, form)
    for text in (
        "date,flow\n" + body,
        "date,flow\n" + rows(days, daily, form),
        f"[STATION NUMBER]\n1001\n[END]\n[AM Values]\n{body}[END]\n",
    ):
        record = fk.read(text, year_start=None if "[" in text else 10)
        assert (record.years.tolist(), list(record)) == (list(range(1998, 2003)), FLOWS)


def test_an_agency_date_that_lost_its_year_is_refused():
    body = rows(DATES, FLOWS, "%d-%b")
    with pytest.raises(fk.FloodkitError, match="'23-Nov' where a date should be"):
        fk.read(f"[STATION NUMBER]\n1001\n[END]\n[AM Values]\n{body}[END]\n")
