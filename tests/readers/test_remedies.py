"""Doing what a message advises gives the whole record."""

import inspect
import io

import pandas as pd
import pytest

import floodkit as fk

YEARS = list(range(2001, 2009))
FLOWS = [1.205, 3.501, 1.602, 4.129, 2.104, 2.405, 3.007, 3.202]
TABLE = pd.DataFrame({"year": YEARS, "flow": FLOWS})


def table(header, form):
    rows = (
        form.format(y=y, q=q, c=f"{q}".replace(".", ",")) for y, q in zip(YEARS, FLOWS, strict=True)
    )
    return "\n".join([header, *rows, ""])


def two_sheets():
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        TABLE.assign(flow=9.0).to_excel(book, sheet_name="Spey", index=False)
        TABLE.to_excel(book, sheet_name="Tay", index=False)
    return file.getvalue()


def daily(keep, start="01-01"):
    """Eight years of low flows, each with its flood in the third month."""
    days = pd.date_range(f"2001-{start}", f"2009-{start}", inclusive="left")
    flows = pd.Series(0.5, days, name="flow").rename_axis("date")
    flows[days[days.strftime("%m-%d") == start] + pd.Timedelta(days=70)] = FLOWS
    return flows[keep(days)].to_csv()


#: The file, the options that it is first read with, and the change that the message then asks for.
CASES = {
    "two flows": (table("year,flow A,flow B", "{y},9,{q}"), {}, {"column": "flow B"}),
    "no flow": (table("year,depth (m)", "{y},{q}"), {}, {"column": 2}),
    "other units": (table("year,value,unit", "{y},{q},m"), {}, {"column": "value"}),
    "a title of levels": (table("Water level (m)\nyear,max", "{y},{q}"), {}, {"column": "max"}),
    "rows of levels": (table("year,parameter,value", "{y},Level,{q}"), {}, {"column": "value"}),
    "two stations": (table("station,year,flow", "Tay,{y},{q}\nSpey,{y},9"), {}, {"station": "Tay"}),
    "two sheets": (two_sheets(), {}, {"sheet": "Tay"}),
    "a comma": (table("year\tflow", "{y}\t{c}"), {}, {"decimal": ","}),
    "the order of a date": (
        table("date,flow", "02/11/{y},{q}"),
        {"year_start": 10},
        {"day_first": True},
    ),
    "an old flood": (table("year,flow\n1607,2.5", "{y},{q}"), {}, {"historical": [1607]}),
    "gaps": (daily(lambda days: days.day != 1), {}, {"completeness": 0.96}),
    "a season": (daily(lambda days: days.month < 7), {}, {"season": "1-6"}),
    "a cut season": (
        daily(lambda days: days.month > 0, "10-01"),
        {"season": "10-3", "year_start": 1},
        {"year_start": None},
    ),
    "other units stated": (table("year,flow (cfs)", "{y},{q}"), {"units": "m3/s"}, {"units": None}),
    "no sheets": (TABLE.to_csv(index=False), {"sheet": 1}, {"sheet": None}),
    "no series": (TABLE.to_csv(index=False), {"completeness": 0.9}, {"completeness": None}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_remedy_gives_the_whole_record(name):
    content, first, remedy = CASES[name]
    with pytest.raises(fk.FloodkitError, match=rf"\b{next(iter(remedy))}(=| out)"):
        fk.read(content, **first)
    record = fk.read(content, **(first | remedy))
    assert (record.years.tolist(), list(record)) == (YEARS, FLOWS)


def test_every_option_of_read_is_tried_as_a_remedy():
    tried = {option for *_, remedy in CASES.values() for option in remedy}
    assert tried == set(inspect.signature(fk.read).parameters) - {"path"}


GOOD = table("year,flow", "{y},{q}")
DAILY = daily(lambda days: days.day > 0)
SPACED = table("year stage flow", "{y} 0.7 {q}")
MONTHLY = "date,flow\n" + "".join(
    f"{y}-{m:02}-01,{q if m == 3 else 0.5}\n"
    for y, q in zip(YEARS, FLOWS, strict=True)
    for m in range(1, 13)
)
QUOTED = "year,flow,note\n2000,,\n" + table("", "{y},{q},good").lstrip()
#: The advice, the file as it is once that is followed, and the fault that calls for the advice.
EDITS = [
    ("Make them alike", GOOD.replace(",", ";").replace("3.501", "3.5010"), "3.5010", "3,5"),
    ("infinite. Correct it", GOOD, "3.501", "inf"),
    ("is a date", GOOD, "3.501", "03-May"),
    ("or empty the cell", GOOD + "2009,\n", "2009,", "2009,washed out"),
    ("best estimate of the flow in its place", GOOD, "3.501", ">3"),
    ("marks a missing value, empty the cell", GOOD + "2009,\n", "2009,", "2009,-7"),
    ("put it in quotes", table("year,flow", '{y},"{c}"') + '2009,"NA"\n', '"3,501"', "3,501"),
    ("Write NA in the gap", SPACED.replace("2003 0.7", "2003 NA"), "2003 NA", "2003"),
    ("not a year or a date. Correct it", GOOD, "2003", "2OO3"),
    ("far from every other year. Correct it", GOOD, "2008", "2808"),
    ("Keep the largest of each year", GOOD, "2003,", "2003,0.9\n2003,"),
    ("complete or remove that row", table("year,stage,flow", "{y},0.7,{q}"), "0.7,3.202\n", "0."),
    ("put 'maximum' in the heading", MONTHLY.replace("flow", "maximum flow"), "maximum ", ""),
    ("mixes units", table("year,flow", "{y},{q} m3/s"), "3.501 m3/s", "3.501 cfs"),
    ("opened and not closed", QUOTED, "3.501,good", '3.501,"good'),
    ("written like the others. Correct it", DAILY, "2002-05-05", "2002-05-35"),
    ("Give one flow for each time", DAILY, DAILY, DAILY + DAILY[10:].replace(",0.5", ",0.4")),
    ("A flow is infinite|infinite. Correct it", DAILY, "2002-05-05,0.5", "2002-05-05,inf"),
]  # fmt: skip


@pytest.mark.parametrize(("advice", "mended", "right", "wrong"), EDITS, ids=[e[0] for e in EDITS])
def test_the_edit_that_is_advised_gives_the_whole_record(advice, mended, right, wrong):
    options = {"decimal": ","} if "quotes" in advice else {}
    with pytest.raises(fk.FloodkitError, match=advice):
        fk.read(mended.replace(right, wrong), **options)
    record = fk.read(mended, **options)
    assert (record.years.tolist(), list(record)) == (YEARS, FLOWS)


@pytest.mark.parametrize("stacked", ["{}\nRiver Spey\n{}", "{}{}"])
def test_a_column_of_stations_parts_stacked_rivers(stacked):
    rivers = "River Tay\n" + GOOD, table("year,flow", "{y},9{q}")
    with pytest.raises(fk.FloodkitError, match="column (of|headed) '?station"):
        fk.read(stacked.format(*rivers))
    records = fk.read_many(table("station,year,flow", "Tay,{y},{q}\nSpey,{y},9{q}"))
    assert list(records["Tay"]) == FLOWS
