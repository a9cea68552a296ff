"""A reader says what it read, and doubts numbers that nothing shows to be floods."""

import html
import json
import re

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import floodkit as fk
from floodkit.cli import app

FLOWS = [120.5, 350.1, 160.25, 412.9, 210.4, 240.5, 300.7, 320.2, 99.9, 187.3, 205.6, 144.8]
YEARS = list(range(2001, 2013))


def table(header, form="{y},{q}"):
    rows = (form.format(y=y, q=q, h=round(q / 90, 2)) for y, q in zip(YEARS, FLOWS, strict=True))
    return "\n".join([header, *rows, ""])


def test_a_fit_a_report_and_the_command_say_what_was_read(tmp_path):
    path = tmp_path / "tay.csv"
    path.write_text(table("Tay at <b>Perth</b>\nyear,peak (m3/s)"))
    said = (
        "12 annual maxima, 2001–2012, from the column 'peak (m3/s)', under the title "
        "'Tay at <b>Perth</b>'. The largest is 412.9 m³/s, in 2004."
    )
    fit = fk.fit(fk.read(path))
    assert said in " ".join(repr(fit).split())
    page = fk.report(fit).render("html").decode()
    assert "The largest is 412.9 m³/s, in 2004." in page and "<b>Perth" not in page
    assert said in CliRunner().invoke(app, ["fit", str(path)]).stdout
    assert json.loads(CliRunner().invoke(app, ["fit", str(path), "--json"]).stdout)["read"] == said


def test_a_report_on_a_region_or_on_peaks_says_what_was_read(tmp_path):
    rows = [
        f"S{site},{year},{flow:.1f}"
        for site in range(6)
        for year, flow in enumerate(fk.GLO(100, 15, -0.1).sample(20, seed=site), 1981)
    ]
    (path := tmp_path / "region.csv").write_text(
        "\n".join(["station,year,peak (m3/s)", *rows, "S5,2001,301.5", ""])
    )
    said = "121 annual maxima at 6 sites, 1981–2001, from the column 'peak (m3/s)'. The largest "
    assert said + "is 301.5 m³/s, in 2001, at S5." in fk.report(path).render(
        "html"
    ).decode().replace("&#39;", "'")
    series = fk.load_series("flat_brook").rename("discharge (m3/s)")
    series.to_csv(path := tmp_path / "daily.csv")
    read = json.loads(
        CliRunner()
        .invoke(app, ["fit", str(path), "--peaks-over=40", "--separation=7", "--json"])
        .stdout
    )["read"]
    assert "from the column 'discharge (m3/s)'" in read and f"on {series.idxmax():%Y-%m-%d}" in read


@pytest.mark.parametrize(
    ("header", "quoted", "grave"),
    [
        ("Annual minima\nyear,flow", "Annual minima", True),
        ("Highest water levels\nyear,value", "water levels", True),
        ("year,7-day low flow", "low flow", True),
        ("year,simulated flow", "simulated", False),
        ("year,max wind", "max wind", False),
        ("year,visitors", "visitors", False),
        ("Snow survey\nyear,Maximum", "Snow survey", False),
        ("Annual flood damage\nyear,Maximum", "damage", True),
        ("Monthly mean discharge\nyear,Max", "Monthly mean", True),
        ("год,Минимальный расход", "Минимальный", True),
    ],
)
def test_words_that_do_not_mean_a_flood_are_quoted(header, quoted, grave):
    (caution,) = fk.read(table(header)).cautions
    code = "other-quantity" if re.search("level|damage", header) else "doubtful-maxima"
    assert (caution.code, quoted in caution, caution.grave) == (code, True, grave)


@pytest.mark.parametrize(
    "heading", ["depth (mm)", "damage (£)", "max (m)", "sediment discharge (t/day)"]
)
def test_other_units_are_read_only_when_the_column_is_named(heading):
    text = table(f"year,{heading}")
    with pytest.raises(fk.FloodkitError, match="column="):
        fk.read(text)
    record = fk.read(text, column=2)
    assert list(record) == FLOWS and heading in record.cautions[0]


def test_a_report_on_levels_uses_the_word_that_it_is_given(tmp_path):
    path = tmp_path / "flood gauge.csv"
    path.write_text(table("year,flood level (m)"))
    options = {"column": 2, "units": "m", "title": "Overflow at flood lane"}
    assert "other-quantity" in {c.code for c in fk.report(path, **options).cautions}
    made = fk.report(path, quantity="water <level>", **options)
    assert made.answer.startswith("The 100-year water <level> is")
    assert "other-quantity" not in {c.code for c in made.cautions}
    page = html.unescape(
        re.sub("<[^>]*>", " ", made.render("html").decode().partition("</style>")[2])
    )
    own = re.split(r"\d+\.?\s+Methods", page)[0]
    assert "may not be" not in own
    for theirs in ("Overflow at flood lane", "flood level (m)", "flood gauge"):
        assert theirs in own
        own = own.replace(theirs, "")
    assert not re.findall(r"(?i).{0,30}\bflo(?:od|w)s?\b.{0,30}", own)
    assert made.tables["Design floods"].to_numpy().tolist() == (
        fk.report(path, **options).tables["Design floods"].to_numpy().tolist()
    )


@pytest.mark.parametrize(
    "units", ["10³ m³/s", "x1000 m3/s", "m3/s x 10^3", "lakh cusecs", "thousands of cfs", "1e3 l/s"]
)
def test_a_multiplier_is_never_converted_as_the_plain_unit(units):
    record = fk.read(table(f"year,flow ({units})"))
    assert list(record) == FLOWS
    with pytest.raises(fk.FloodkitError):
        record.to_units("ML/day")


def test_a_column_that_names_the_quantity_is_obeyed():
    record = fk.read(table("year,parameter,value", "{y},Level,{h}\n{y},Discharge,{q}"))
    assert list(record) == FLOWS and "12 rows of 'Level'" in record.cautions[0]
    with pytest.raises(fk.FloodkitError, match="'Level'"):
        fk.read(table("year,parameter,value", "{y},Level,{h}"))


def test_a_note_about_something_else_does_not_outweigh_a_heading_of_flow():
    assert fk.read(table("Some loss of data to sediment in the well\nyear,flow")).cautions == ()


def test_a_multiplier_in_a_title_is_kept():
    assert fk.read(table("Flows in hundreds\nyear,peak (cfs)")).units == "hundreds ft3/s"


@pytest.mark.parametrize(
    ("column", "wanted", "other"),
    [("parameter_cd", "00060", "00065"), ("PARAM", "1", "2"), ("source", "observed", "modelled")],
)
def test_rows_of_other_things_are_left_out_and_counted(column, wanted, other):
    record = fk.read(table(f"year,{column},value", f"{{y}},{wanted},{{q}}") + f"2013,{other},3.1\n")
    assert list(record) == FLOWS and f"of '{other}'" in " ".join(record.cautions)


@pytest.mark.parametrize(
    ("names", "noticed"),
    [(("Köln", "Koeln"), True), (("Tay at Perth", "Tay @ Perth"), True), (("8002", "8005"), False)],
)
def test_one_station_under_two_spellings(names, noticed):
    rows = "".join(f"{names[y > 2006]},{y},{q}\n" for y, q in zip(YEARS, FLOWS, strict=True))
    record = fk.read("station,year,flow\n" + rows, station=names[0])
    assert [c.code for c in record.cautions] == ["station-respelt"] * noticed


def test_a_small_station_number_over_a_bare_column_is_named():
    assert "'2001'" in fk.read(table("2001", "{q}")).cautions[0]


def test_gauge_height_is_one_heading_among_blanks():
    text = table("Year Gauge height (ft) Peak discharge (cfs)", "{y} 9 {q}")
    assert list(fk.read(text)) == FLOWS


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    separator=st.sampled_from([",", ";", "\t", "|"]),
    names=st.sampled_from(
        [
            ("Year", "Peak flow (m3/s)", "Stage (m)", "Station"),
            ("Jahr", "Abfluss", "Wasserstand", "Station"),
            ("Année", "Débit", "Hauteur", "Station"),
            ("Año", "Caudal máximo", "Nivel", "Estación"),
        ]
    ),
    order=st.permutations(range(4)),
    extras=st.sets(st.sampled_from([2, 3])),
    comma=st.booleans(),
    above=st.sampled_from(["", "River Tay\n", "# saved in 2013, 2 copies\n", "Area: 4587 km2\n\n"]),
    below=st.sampled_from(["", "\nSource: the agency, 2013\n"]),
    backwards=st.booleans(),
)
def test_any_mixture_gives_the_record_and_names_what_it_passed_over(
    separator, names, order, extras, comma, above, below, backwards
):
    def line(cells):
        cells = [
            str(cells[i]).replace(".", "," if comma else ".") for i in order if i in {0, 1, *extras}
        ]
        return separator.join(f'"{c}"' if separator in c else c for c in cells) + "\n"

    rows = [line((y, q, round(q / 90, 2), 15006)) for y, q in zip(YEARS, FLOWS, strict=True)]
    text = above + line(names) + "".join(rows[:: -1 if backwards else 1]) + below
    if below and separator == "," and [i for i in order if i in {0, 1, *extras}][1] == 0:
        # The note's own comma puts 2013 among the years, and it may then pass for a row.
        try:
            fk.read(text)
        except fk.FloodkitError as error:
            assert re.search("Source: the agency|Row 1[5-7]", str(error))
            return
    record = fk.read(text)
    assert (record.years.tolist(), list(record), record.heading) == (YEARS, FLOWS, names[1])
    assert (names[2] in " ".join(record.cautions)) == (2 in extras)


def grave(record):
    return [caution.code for caution in record.cautions if caution.grave]


@pytest.mark.parametrize(
    ("above", "below", "units"),
    [
        ("year;расход (тыс. м3/с)", "", "тыс. m3/s"),
        ("year;débit (milliers de m3/s)", "", "milliers de m3/s"),
        ("year;vazão (mil m3/s)", "", "mil m3/s"),
        ("year;flow (cfs)", "All figures in thousands", "thousands ft3/s"),
        ("year;flow (cfs)", "Flows are in thousands of cfs", "thousands of ft3/s"),
        ("Peaks\n(in hundreds)\nyear;flow (cfs)", "", "hundreds ft3/s"),
        ("year;flow (cfs)", "Values in thousands, rounded;;checked", "thousands ft3/s"),
        ("year;flow (cfs)", "People in thousands, flows in cfs", "ft3/s"),
        ("year;flow (cfs)", "Distances of the floods' data are in miles", "ft3/s"),
        ("year;flow (cfs)", "Damage figures in thousands", "ft3/s"),
        ("year;flow (cfs)", "People at risk, in thousands", "ft3/s"),
    ],
)
def test_a_multiplier_of_the_flows_is_kept_wherever_it_stands(above, below, units):
    assert fk.read(table(above, "{y};{q}") + f"\n{below}\n").units == units


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        (table("year,amax") + "\nNote: values are water levels\n", ["other-quantity"]),
        (table("year,flow") + "\nValues are annual means or minima\n", ["doubtful-maxima"]),
        (table("year,statistic,flow", "{y},MEAN,{q}"), ["doubtful-maxima"]),
        (table("year,7-day flow (m3/s)"), ["doubtful-maxima"]),
        (table("year,winter peak flow"), ["doubtful-maxima"]),
        (
            table("Monthly flows\nyear,Jan,Feb,Mar,Apr,Max", "{y},{h},{h},{h},{q},{q}"),
            ["doubtful-maxima"],
        ),
        (table("year,amax") + "\n2003 is from the stage record\n", []),
        (table("year,amax") + "\n* from a level on the bridge\n", []),
        (table("year,statistic,flow", "{y},MAX,{q}"), []),
        (table("year,flow (m3/s)") + "\nLevels are held elsewhere\n", []),
    ],
)
def test_what_denies_that_these_are_floods_is_heeded_wherever_it_stands(text, codes):
    assert grave(fk.read(text)) == codes


@pytest.mark.parametrize(
    "text", [table("year,annual flow"), table("year,flow,type", "{y},{q},simulated")]
)
def test_flows_that_may_be_means_or_modelled_are_doubted(text):
    assert [caution.code for caution in fk.read(text).cautions] == ["doubtful-maxima"]


@pytest.mark.parametrize(
    ("sheet", "foot", "codes"),
    [
        ("Water levels", [], ["other-quantity"]),
        ("Tay", [[], [None, 229.45, "mean"], [None, 94.1, "st dev"], [None, 612.3, "Q100"]], []),
    ],
)
def test_a_sheets_name_and_the_labels_after_its_working_are_heeded(tmp_path, sheet, foot, codes):
    book = openpyxl.Workbook()
    book.active.title = sheet
    for row in [[None, "AMAX"], *([None, flow] for flow in FLOWS), *foot]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    record = fk.read(tmp_path / "a.xlsx")
    assert record.flows.tolist() == FLOWS and grave(record) == codes


def daily(header, line):
    days = pd.date_range("2001-01-01", "2004-12-31")
    return "\n".join([header, *(f"{day:%Y-%m-%d},{line(day)}" for day in days), ""])


def test_modelled_years_do_not_extend_an_observed_series():
    def line(day):
        return f"{day.day_of_year + day.year % 10},{'observed' if day.year < 2004 else 'simulated'}"

    record = fk.read(daily("date,flow,type", line))
    assert record.flows.tolist() == [366, 367, 368]
    assert any("366 rows of 'simulated'" in caution for caution in record.cautions)


def test_thousands_that_spill_into_the_remarks_are_refused_and_quotes_mend_them():
    for quote in ("", '"'):
        rows = (f"{y},{quote}{3 * q:,.0f}{quote}" for y, q in zip(YEARS, FLOWS, strict=True))
        annual = "\n".join(["year,flow,remarks", *rows, ""])
        series = daily("date,flow,flag", lambda d, q=quote: f"{q}{3 * d.day_of_year:,}{q},A")
        for text, largest in ((annual, 1239), (series, 1098)):
            if quote:
                assert fk.read(text).flows.max() == largest
            else:
                with pytest.raises(fk.FloodkitError, match="comma has cut in two"):
                    fk.read(text)


def test_codes_of_three_figures_are_not_taken_for_thousands():
    text = daily("date,flow,quality", lambda day: f"{day.day_of_year},{'140' * (day.day == 2)}")
    assert fk.read(text).flows.tolist() == [365, 365, 365, 366]


def test_years_that_start_again_under_a_line_of_text_may_be_another_rivers():
    def joined(line, first):
        return table("year,flow") + "\n".join([line, *(f"{first + i},15{i}" for i in range(5)), ""])

    assert grave(fk.read(joined("River Earn", 1996))) == ["table-rearranged"]
    assert not grave(fk.read(joined("Gauge moved", 2013)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T (years),flow\n2,245\n5,305\n10,350\n50,455\n100,499\n", "design floods"),
        (
            "decade,0,1,2,3,4,5,6,7,8,9\n1990,5,6,7,8,9,5,6,7,8,9\n2000,4,7,6,9,8,4,7,6,9,8\n",
            "decade",
        ),
        (table("year,level (m)", "{y},{h}") + table("year,flow (m3/s)"), "starts another"),
        (table("Unit;m\nyear;value", "{y};{h}"), "'m', which is not a unit of flow"),
    ],
)
def test_a_table_of_something_else_is_refused_by_name(text, cause):
    with pytest.raises(fk.FloodkitError, match=cause):
        fk.read(text)


@pytest.mark.parametrize("calendar", [False, True])
def test_a_sheets_name_is_heeded_over_a_series_in_any_layout(tmp_path, calendar):
    days = pd.date_range("2001-01-01", "2003-12-31")
    series = pd.DataFrame({"date": days, "value": days.day_of_year / 100})
    if calendar:
        series = series.assign(year=days.year, month=days.month, day=days.day)
        series = series.pivot(index=["year", "month"], columns="day", values="value").reset_index()
    series.to_excel(tmp_path / "a.xlsx", sheet_name="Water levels", index=False)
    assert grave(fk.read(tmp_path / "a.xlsx")) == ["other-quantity"]
