"""Tables as people save them. Each must give the clean result, or an error with the cause."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import floodkit as fk

YEARS = list(range(2001, 2009))
FLOWS = [120.5, 950.0, 160.25, 1180.0, 210.0, 2240.5, 300.0, 520.0]


def lines(form, flow=str):
    rows = enumerate(zip(YEARS, FLOWS, strict=True))
    return "".join(
        form.format(i=i, y=y, q=flow(q), next=y + 1, yy=f"{(y + 1) % 100:02}") + "\n"
        for i, (y, q) in rows
    )


def comma(q):
    return str(q).replace(".", ",")


def german(q):
    return f"{q:,}".translate(str.maketrans(",.", ".,"))


CLEAN = "year,flow\n" + lines("{y},{q}")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "river.csv"

    def from_text(text, encoding="utf-8", **options):
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return fk.read(path, **options)

    return from_text


DIALECTS = {
    "clean": CLEAN,
    "pasted from a chat": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("120.5", "１２０．５"),
    "no header": lines("{y},{q}"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "tabs and capitals": "YEAR\tFLOW\n" + lines("{y}\t{q}"),
    "semicolons": "Jahr;Abfluss\n" + lines("{y};{q}", comma),
    "declared separator": "sep=|\nyear|flow\n" + lines("{y}|{q}"),
    "German thousands": "Jahr;HQ\n" + lines("{y};{q}", german),
    "quoted thousands": "year,flow\n" + lines('{y},"{q}"', "{:,}".format),
    "spaced thousands": "année;débit\n"
    + lines("{y};{q}", lambda q: german(q).replace(".", "\xa0")),
    "blanks": "Water year   Peak flow (m3/s)\n" + lines("  {y}   {q}"),
    "blanks and commas": lines("{y} {q}", comma),
    "blanks and dates": lines("13 Jan {y}  {q}"),
    "titles": "River Spey\nStation,8002\nArea,1012\n\n" + CLEAN,
    "titles, no header": "River Spey\nStation,8002\n" + lines("{y},{q}"),
    "comments": "# made in 2009, by us\n# year,flow\n" + lines("{y},{q}"),
    "units row": "year,flow\n,m3/s\n" + lines("{y},{q}"),
    "empty rows": CLEAN.replace("2004", ",\n\n2004") + ",\n",
    "notes": CLEAN + "\nSource: the agency, in 2009\n",
    "empty columns": ",year,flow,,\n" + lines(",{y},{q},,"),
    "index column": ",year,value\n" + lines("{i},{y},{q}"),
    "flow first": lines("{q},{y}"),
    "stage": "year,peak stage (m),peak flow\n" + lines("{y},2.{i},{q}"),
    "water years": "wy,q\n" + lines("{y}/{yy},{q}"),
    "long water years": lines("{y}-{next},{q}"),
    "water years in words": "year,flow\n" + lines("Oct {y} - Sep {next},{q}"),
    "float years": "year,flow\n" + lines("{y}.0,{q}"),
    "dates": "date,flow\n" + lines("13/01/{y},{q}"),
    "times": "Peak date,Peak\n" + lines("{y}-01-13T09:00:00Z,{q}"),
    "compact dates": "date,flow\n" + lines("{y}0113,{q}"),
    "date and year": "date,water_year,flow\n" + lines("{next}-01-13,{y},{q}"),
    "newest first": "year,flow\n" + "".join(reversed(lines("{y},{q}").splitlines(True))),
    "one station": "station,year,flow\n" + lines("08002,{y},{q}"),
    "French dates": "Date;Débit\n" + lines("13 février {y};{q}", comma),
    "Spanish dates": "Fecha;Caudal\n" + lines("13 de enero de {y};{q}", comma),
    "Polish": "Rok;Stan;Przepływ\n" + lines("{y};31{i};{q}", comma),
    "Chinese": "年份,最大流量,最高水位\n" + lines("{y}年,{q},2.{i}"),
    "Chinese dates": "日期,流量\n" + lines("{y}年7月3日,{q}"),
    "compact times": "date,flow\n" + lines("{y}01130900,{q}"),
    "time first": "date,flow\n" + lines("09:00 13/01/{y},{q}"),
    "time and words": "Date,Time,Flow,Rating\n" + lines("13/01/{y},09:15,{q},In Range"),
    "footnoted years": "year,flow\n" + lines("{y} (a),{q}"),
    "kept as text": "year,flow\n" + lines('\'{y},="{q}"'),
    "a Markdown table": "| year | flow |\n|---|---:|\n" + lines("| {y} | {q} |"),
    "two rows of names": ",Stage,Flow\nYear,Max,Max\n" + lines("{y},2.{i},{q}"),
    "H and Q": "Year,H max,Q max\n" + lines("{y},2.{i},{q}"),
    "working columns": "year,mean flow,flow,log flow\n" + lines("{y},1{i},{q},2.{i}"),
    "sums at the side": CLEAN.replace("120.5", "120.5,,Mean,620"),
    "across": f"year,{','.join(map(str, YEARS))}\nflow,{','.join(map(str, FLOWS))}\n",
}


BESIDE_OTHER_NUMBERS = (
    "stage",
    "Polish",
    "Chinese",
    "two rows of names",
    "H and Q",
    "working columns",
)
CAUTIONS = dict.fromkeys(BESIDE_OTHER_NUMBERS, ["not-read"]) | dict.fromkeys(
    ("titles, no header", "index column"), ["doubtful-maxima"]
)


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects(read, name):
    record = read(DIALECTS[name])
    assert (record.years.tolist(), record.flows.tolist()) == (YEARS, FLOWS)
    assert [caution.code for caution in record.cautions] == CAUTIONS.get(name, [])


@pytest.mark.parametrize(
    "text",
    [
        lines("{q}"),
        "flow\n" + lines("{q}"),
        lines("{q}", comma),
        "Débit\n" + lines("{q}", german),
        "rank,flow\n" + lines("{i},{q}"),
        ", ".join(map(str, FLOWS)),
        " ".join(map(str, FLOWS)),
    ],
)
def test_flows_alone(read, text):
    record = read(text)
    assert (record.years, record.flows.tolist()) == (None, FLOWS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    record = read("station,year,flow (m³/s)\n" + lines("Rhône,{y},{q}"), encoding)
    assert (record.name, record.units, record.flows.tolist()) == ("Rhône", "m3/s", FLOWS)


@pytest.mark.parametrize("code", ["-9999", "-999.0", "-99", "", "NA", "#N/A", "nan", "-", "99999"])
@pytest.mark.parametrize("place", [1, 4, 9])
def test_missing_values_are_named(read, code, place):
    rows = CLEAN.splitlines()
    rows.insert(place, f"2009,{code}")
    record = read("\n".join(rows))
    assert record.flows.tolist() == FLOWS
    assert len(record.cautions) == 1
    assert f"missing: row {place + 1} " in record.cautions[0]


@pytest.mark.parametrize(
    ("code", "place"), [("", 4), ("-9999", 1), ("NA", 1), ("NA", 4), ("NA", 9), ('""', 9)]
)
def test_missing_values_in_one_column(read, code, place):
    rows = ["flow", *map(str, FLOWS)]
    rows.insert(place, code)
    record = read("\n".join(rows) + "\n")
    assert record.flows.tolist() == FLOWS
    assert f"missing: row {place + 1} " in record.cautions[0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Mean,710.2", "summary"),
        ("Total (8 years),5681", "summary"),
        ("2001-2008,710.2", "summary"),
        ("Średnia,710.2", "summary"),
        (",710.2", "no year"),
        ("Source: the agency, 2009", "no year"),
        ("2008,520", "exact repeat"),
        ("#2009,77", "comment"),
        ("year,flow", "repeat of the header"),
    ],
)
def test_rows_that_are_not_floods_are_named(read, row, words):
    record = read(CLEAN + row)
    assert record.flows.tolist() == FLOWS
    assert words in record.cautions[0] and "row 10" in record.cautions[0]


def test_a_word_under_the_heading_of_one_column_is_named(read):
    assert "row 2 ('ice')" in read("flow\nice\n" + lines("{q}")).cautions[0]


def test_zeros_and_estimates_are_kept_and_named(read):
    record = read(CLEAN + "2009,412e\n2010,0\n")
    assert record.flows.tolist() == [*FLOWS, 412, 0]
    assert "row 10" in record.cautions[0] and "row 11" in record.cautions[1]


@pytest.mark.parametrize("first", [True, False])
def test_an_undated_old_flood_is_historical(read, eight, first):
    gauged = "".join(f"{y}-03-04,{q}\n" for y, q in zip(YEARS, eight, strict=True))
    old = "1894-00-00, 900\n"
    record = read("date,flow\n" + (old + gauged if first else gauged + old))
    assert (record.historical.years.tolist(), record.historical.flows.tolist()) == ([1894], [900])
    assert fk.fit(record, "gev").design_flood(100) == pytest.approx(936, abs=0.5)


def test_other_marks_of_a_historical_flood(read):
    coded = 'year,flow,peak_cd\n1990,5000,"7,B"\n1991,,7\n' + lines("{y},{q},")
    assert read(coded).historical.years.tolist() == [1990, 1991]
    assert read("flow,kind\n5000,historical\n" + lines("{q},systematic")).flows.tolist() == FLOWS
    assert read(CLEAN + "1894,5000").historical.flows.tolist() == [5000]
    assert len(read(CLEAN + "1894,5000", historical=[])) == 9
    assert "Taken as gauged" in read(CLEAN + "1894,900").cautions[0]
    assert read(CLEAN + "1894,900", historical=[1894]).flows.tolist() == FLOWS


def test_dates_in_water_years(read):
    record = read("date,flow\n2001-01-05,1\n2001-11-05,2\n2003-02-05,3\n")
    assert record.years.tolist() == [2000, 2001, 2002]
    assert "water years" in record.cautions[0]


def test_thousands_are_told_from_decimals_by_the_other_flows(read):
    assert read("y;q\n2001;950\n2002;1.234\n").flows.tolist() == [950, 1234]
    assert read("y;q\n2001;3\n2002;1,234\n").flows.tolist() == [3, 1.234]
    assert read("y,q\n2001,1.234\n2002,2.345\n").flows.tolist() == [1.234, 2.345]
    assert read('y,q,stage\n2001,"1,234",1.5\n2002,"2,345",2.5\n').flows.tolist() == [1234, 2345]
    both = 'y,q\n2001,"1,234"\n2002,"2,345"\n'
    assert read(both, decimal=".").flows.tolist() == [1234, 2345]
    assert read(both, decimal=",").flows.tolist() == [1.234, 2.345]


def test_options_settle_what_is_ambiguous(read):
    wide = "year,8002,Tay\n" + lines("{y},{q},5.{i}")
    for options in ({"column": "8002"}, {"column": 2}, {"station": 8002}):
        assert read(wide, **options).flows.tolist() == FLOWS
    long = "site,year,flow\n" + lines("007,{y},{q}") + lines("008,{y},5.{i}")
    assert read(long, station="7").flows.tolist() == FLOWS
    assert read(CLEAN).units is None
    assert read(CLEAN, units="cfs").units == "ft3/s"
    assert read("Flows in cumecs\n" + CLEAN).units == "m3/s"


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "empty"),
        ("year,flow\n", {}, "no numbers"),
        ("year,flow\n2001,\n2002,NA\n", {}, "empty"),
        ("year,flow\n2001,high\n2002,low\n", {}, "Row 2 has 'high'"),
        (CLEAN + "2009,ice", {}, "Row 10 has 'ice'"),
        (CLEAN + "2009,inf", {}, "Row 10 has 'inf'.*infinite"),
        ("flow\n1\n2\n3\ninf\n", {}, "Row 5 has 'inf'.*infinite"),
        ("flow\n1\n2\n3\n4O\n", {}, "Row 5 has '4O'"),
        ("inf\n1\n2\n3\n", {}, "Row 1 has 'inf'"),
        ("flow\nabout 65\n1\n2\n3\n", {}, "Row 2 has 'about 65'"),
        ("flow\n#DIV/0!\n1\n2\n3\n", {}, "Row 2 has '#DIV/0!'"),
        ('y,q,codes\n2001,"1,234","2,7"\n2002,"2,345","2,5"\n', {}, "could be 1234 or 1.234"),
        (CLEAN + "2009,1e999", {}, "infinite"),
        (CLEAN + "2009,>500", {}, "Row 10 .* bound"),
        (CLEAN + "2009,-12", {}, "Row 10 .* negative"),
        (CLEAN + "2009,1,234", {}, "Row 10 .* more cells"),
        (CLEAN + "2008,77", {}, "2008 is repeated, in rows 9 and 10"),
        (CLEAN + "2O09,77", {}, "Row 10 .* not a year"),
        (CLEAN.replace("2001", "2OO1"), {}, "Row 2 .* not a year"),
        (CLEAN.replace("2003,", '2003,"'), {}, "Row 4 .* quotation mark"),
        ("year flow stage\n" + lines("{y} {q} 1.{i}") + "2009  1.5", {}, "Row 10 .* lacks a cell"),
        ("year,stage\n" + lines("{y},{q}"), {}, "No column holds flows"),
        ("year,Spey,Tay\n" + lines("{y},{q},5.{i}"), {}, "'Spey' and 'Tay'.*column="),
        ("site,year,flow\n" + lines("a,{y},{q}") + lines("b,{y},{q}"), {}, "a and b with station="),
        ('y,q\n2001,"1,234"\n2002,"2,345"\n', {}, "could be 1234 or 1.234.*decimal="),
        ("y;q\n2001;1.5\n2002;2,5\n", {}, "mixes decimal"),
        ("year,flow_cfs\n" + lines("{y},{q}"), {"units": "m3/s"}, "in ft3/s, not in m3/s"),
        ("year,flow,units\n2001,5,cfs\n2002,6,m3/s\n", {}, "mixes units"),
        (CLEAN, {"column": "peak"}, "No single column is called 'peak'"),
        (CLEAN, {"historical": [1800]}, "no row for the historical year 1800"),
        (CLEAN.replace("2003", "2903"), {}, "Row 4 .* far from every other year"),
        (CLEAN.replace("2003", "203"), {}, "Row 4 .* far from every other year"),
        ("year,Max WL (mOD)\n" + lines("{y},{q}"), {}, "No column holds flows"),
        ("year,Flood Creek,Tay\n" + lines("{y},{q},5.{i}"), {}, "'Flood Creek' and 'Tay'"),
        ("year,flow,stage\n" + lines("{y},{q},1.{i}") + "2009,4", {}, "through row 10 .* cut-off"),
        ("year,flow (m3/h)\n" + lines("{y},{q}"), {"units": "m3/s"}, "in m3/h, not in m3/s"),
        (CLEAN, {"sheet": 1}, "has no sheets"),
        (CLEAN, {"year_start": 13}, "month from 1 to 12"),
        (b"PK\x03\x04rest", {}, "workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", {}, "not a text file"),
    ],
)
def test_refusals(read, text, options, cause):
    with pytest.raises(fk.FloodkitError, match=cause):
        read(text, **options)


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(fk.FloodkitError, match="Cannot read"):
            fk.read(path)


@given(
    flows=st.lists(st.integers(100, 5_000_000).map(lambda c: c / 100), min_size=5, max_size=30),
    separator=st.sampled_from([",", ";", "\t", "|", "  "]),
    decimal=st.sampled_from(".,"),
    header=st.booleans(),
)
@example(flows=[1.0, 1.0, 1.0, 1.0, 999.99], separator=",", decimal=".", header=False)
@example(flows=[1.0, 1.0, 1.0, 400.0, 999.99], separator=",", decimal=".", header=False)
def test_a_written_record_reads_back(read, flows, separator, decimal, header):
    def cell(flow):
        text = f"{flow:.2f}".replace(".", decimal)
        return f'"{text}"' if decimal == separator else text

    rows = [f"{1950 + i}{separator}{cell(flow)}" for i, flow in enumerate(flows)]
    record = read("\n".join([f"year{separator}flow"] * header + rows))
    # The one flow that cannot be told from a code is a run of nines far above the rest.
    nines = {999, 999.9, 999.99, 9999, 9999.9, 9999.99}
    real = max(set(flows) - nines, default=0)
    kept = [flow for flow in flows if flow not in nines or flow <= 3 * real]
    assert record.flows.tolist() == kept
    assert any("run of nines" in caution for caution in record.cautions) == (kept != flows)


@settings(max_examples=600)
@given(
    text=st.sampled_from(list(DIALECTS.values())),
    edits=st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 90), st.text(',;.\n\t"#-09e ²', max_size=4))
    ),
)
def test_damaged_text_gives_a_record_or_our_error(read, text, edits):
    for place, length, new in edits:
        text = text[:place] + new + text[place + length :]
    try:
        assert read(text).flows.min() >= 0
    except fk.FloodkitError as error:
        assert "river.csv" in str(error)


@pytest.mark.parametrize("flows", [[2452, 1310, 3007, 1999, 12045], [2452, 310, 3007, 980, 12045]])
@pytest.mark.parametrize("column", [None, 2])
def test_a_blank_may_mark_thousands_between_wider_gaps(flows, column):
    lines = (f"{1991 + i}  {q:7,}".replace(",", " ") for i, q in enumerate(flows))
    assert list(fk.read("Year  Flow\n" + "\n".join(lines) + "\n", column=column)) == flows


def test_columns_that_a_single_blank_parts_stay_apart():
    text = "Year  Rank Flow\n" + "".join(f"{1991 + i}  {i + 1} {350 - i}\n" for i in range(6))
    assert list(fk.read(text)) == [350, 349, 348, 347, 346, 345]
