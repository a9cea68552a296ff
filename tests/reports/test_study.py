"""A study file: what it means, how it is kept, and what its report says."""

import io
import json
import re
import shutil
import tomllib

import docx
import numpy as np
import openpyxl
import pypdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import floodkit as fk
from floodkit.cli import app
from floodkit.reports import procedures
from floodkit.reports.study import keys

TAY = fk.load("tay").to_series()
HEAD = 'format = 1\n[data]\nfile = "tay.csv"\n'


@pytest.fixture
def folder(root, tmp_path, monkeypatch):
    shutil.copytree(root / "tests" / "released" / "format_1", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def opened(folder):
    def make(text):
        (folder / "own.toml").write_text(text, encoding="utf-8")
        return fk.Study.open("own.toml")

    return make


def record(series):
    return fk.Record(series, series.index, "m3/s")


def run(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    return result.stdout


def test_only_the_format_and_the_file_are_needed(opened):
    study = opened(HEAD)
    assert fk.fit(study).design_flood(100) == fk.fit(TAY).design_flood(100)
    assert fk.interval(study, 100).equals(fk.interval(fk.fit(TAY), 100))
    assert fk.report(study).answer == fk.report("tay.csv").answer


def test_a_gauged_flood_outside_the_years_used_is_not_taken_to_be_below_a_threshold(opened):
    text = "years = [1962, 1982]\n[[data.threshold]]\nyears = [1900, 1961]\nflow = 400\n"
    early = TAY.loc[:1961]
    old = {year: (flow, flow) for year, flow in early[early >= 400].items()}
    expected = fk.fit_historical(
        record(TAY.loc[1962:]), thresholds=[(1900, 1961, 400)], intervals=old
    )
    assert old and opened(HEAD + text).model.parameters == pytest.approx(expected.parameters)


@pytest.mark.parametrize(
    "model",
    ['method = "bayes"\nprior = { shape = [-0.1, 0.1] }', 'procedure = "bulletin17c"', ""],
)
def test_thresholds_and_intervals_follow_a_change_of_units(opened, model):
    rest = "[[data.threshold]]\nyears = [1900, 1951]\nflow = 600\n"
    rest += f"[[data.interval]]\nyear = 1920\nlower = 650\nupper = 800\n[model]\n{model}"
    metric, feet = (opened(HEAD + units + rest) for units in ("", 'to_units = "ft3/s"\n'))
    assert metric.model._years == 83
    assert feet.model.design_flood(100) * 0.3048**3 == pytest.approx(metric.model.design_flood(100))
    assert "above 600.0 m³/s" in fk.report(feet).tables["Judgements"].index[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2\n[future]\nkey = 1", "format = 2, and this floodkit reads up to format 1"),
        ('[data]\nfile = "tay.csv"', "no format"),
        ('format = "1"\n[data]\nfile = "tay.csv"', "format = '1'"),
        ("format = true", "format = True"),
        ("format = 1", "names no data"),
        (HEAD + "yeras = [1955, 1980]", r"'yeras' under \[data\]. Did you mean 'years'"),
        (HEAD + 'distribution = "gev"', r"belongs under \[model\]"),
        (HEAD + "[modle]", "'modle' at the top. Did you mean 'model'"),
        (HEAD + "[[data.exlude]]\nyear = 1960", "Did you mean 'exclude'"),
        (HEAD + '[[data.exclude]]\nyear = 1960\nreson = ""', "'reson' under"),
        (HEAD + "[data.exclude]\nyear = 1960", "two brackets"),
        (HEAD + '[[data.exclude]]\nreason = "x"', "needs year, or years"),
        (HEAD + '[[data.exclude]]\nyear = "1960"', "must be a whole number"),
        (HEAD + "[[data.exclude]]\nyear = 1690", "leaves out 1690, but the record has no flood"),
        (HEAD + "[[data.threshold]]\nflow = 600", "needs years and flow"),
        (HEAD + "years = [1980, 1955]", "a first and a last year"),
        (HEAD + "years = [1755, 1780]", "keeps no year"),
        (HEAD + "[[data.interval]]\nyear = 1903\nflow = 700", "outside the gauged years"),
        (HEAD + "[[data.interval]]\nyear = 1960\nflow = 7\n[[data.exclude]]\nyear = 1960", "too"),
        (HEAD + '[[pooling.remove]]\nstation = "1"', "its procedure has none"),
        (HEAD + '[[donors.add]]\nstation = "1"', "for the procedure 'feh'"),
        (HEAD + '[model]\nmethod = "ml"\nreasons = { metod = "" }', "'metod'"),
        (HEAD + "[model]\nedition = 2008", "no part in the procedure"),
        (HEAD + "[results]\nlevel = 95", "between 0 and 1"),
        (HEAD + "[results]\nclimate_allowances = { a = 0.2 }", "For flows 20% higher"),
        (HEAD + "[document]\ntitle = “Tay”", "line 5.*plain"),
        ('format = 1\n[data]\nfile = "C:\\flows\\my.csv"', "with / between"),
        ('format = 1\n[data]\nfile = "data\\tay.csv"', "Write / between"),
        ('format = 1\n[data]\nfile = "absent.csv"', "'absent.csv', are not in"),
        (HEAD + "[model]\ndistribution = \"__import__('os').getcwd()\"", "Unknown distribution"),
    ],
)
def test_a_faulty_study_is_refused_by_name(opened, text, words):
    with pytest.raises(fk.FloodkitError, match=f"(?s)own.toml.*{words}"):
        fk.report(opened(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_as_windows_saves_it_is_the_same(folder, encoding):
    text = (folder / "river.toml").read_text().replace("weir", "déversoir")
    (folder / "w.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    study = fk.Study.open("w.toml")
    assert study.values == tomllib.loads(text)
    content = study.without_year(1970, "Ice.").save().read_bytes()
    assert content.count(b"\n") == content.count(b"\r\n") or encoding == "utf-16"
    assert "déversoir" in fk.Study.open("w.toml").text


def test_changed_data_get_a_grave_caution_everywhere(folder):
    (folder / "tay.csv").write_text((folder / "tay.csv").read_text() + "1983,300\n")
    study = fk.Study.open("river.toml")
    (caution,) = study.cautions
    assert caution.code == "data-changed" and caution.grave and caution in fk.fit(study).cautions
    assert "data-changed" in json.loads(run("fit", "river.toml", "--json"))["caution_codes"]
    page = pypdf.PdfReader(io.BytesIO(fk.report(study).render("pdf"))).pages[0].extract_text()
    assert "have changed since" in " ".join(page.split())
    assert not study.with_value("data.sha256", re.search("[0-9a-f]{64}", caution)[0]).cautions


def test_saving_elsewhere_keeps_the_comments_and_the_way_to_the_data(folder, monkeypatch):
    (folder / "a" / "b").mkdir(parents=True)
    study = fk.Study.open("river.toml")
    study.save("a/b/copy.toml")
    monkeypatch.chdir(folder / "a")
    copy = fk.Study.open("b/copy.toml")
    assert copy.text == study.text.replace('"tay.csv"', '"../../tay.csv"')
    assert copy.model.parameters == study.model.parameters


def test_a_save_never_undoes_another_edit_nor_leaves_half_a_file(folder, monkeypatch):
    study = fk.Study.open("river.toml").without_year(1970, "Ice.")
    study.save()
    study.with_year(1970).save()
    edited = (folder / "river.toml").read_text() + "# Checked.\n"
    (folder / "river.toml").write_text(edited)
    with pytest.raises(fk.FloodkitError, match="has been changed since it was opened"):
        study.save()
    with pytest.raises(fk.FloodkitError, match=r"ends in \.toml"):
        study.save("tay.csv")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(fk.FloodkitError, match="Make room"):
        fk.Study.open("river.toml").without_year(1971, "").save()
    assert (folder / "river.toml").read_text() == edited and not list(folder.glob(".*"))


LAYOUTS = [
    HEAD + "# one\n[[data.exclude]]  # two\n# three\nyear = 1960  # four\n# five\n[model]  # six\n",
    HEAD + "[model]\n# one\n[[data.exclude]]\nyears = [1959, 1961]\n[results]\nseed = 2  # two",
    HEAD + '# one\nexclude = [{ year = 1960, reason = "a # b" }]  # two\n',
]


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(LAYOUTS),
    st.lists(st.tuples(st.integers(1959, 1962), st.none() | st.text(max_size=12)), max_size=6),
)
def test_any_edits_keep_every_comment_and_say_what_was_asked(text, steps):
    def left_out(study):
        found = keys.entries(study.values, "data.exclude")
        return {year: each.get("reason") for each in found for year in keys.years_in(each)}

    study = fk.Study(text)
    expected = left_out(study)
    for year, reason in steps:
        study = study.with_year(year) if reason is None else study.without_year(year, reason)
        expected.pop(year, None)
        expected |= {} if reason is None else {year: reason}
    study = study.with_value("model.distribution", "gev").with_value("data.years", (1955, 1980))
    assert left_out(study) == expected and study.values["data"]["years"] == [1955, 1980]
    assert all(comment in study.text for comment in re.findall("# [a-z]{3,}", text))


def test_the_command_starts_a_study_that_gives_what_its_options_gave(folder):
    (folder / "old.csv").write_text((folder / "tay.csv").read_text() + "1903,700\n")
    options = ["-d", "gev", "--historical", 1903, "--threshold", 600, "--since", 1850, "-T", 200]
    options += [
        "--climate-allowance",
        20,
        "--to-units",
        "ft3/s",
        "--level",
        0.9,
        "--title",
        'A "b"',
    ]
    (folder / "jobs").mkdir()
    run("study", "old.csv", "-o", "jobs/a.toml", *options)
    direct, studied = (
        json.loads(run("fit", *x, "--json")) for x in (["old.csv", *options], ["jobs/a.toml"])
    )
    assert studied["design_floods"] == [pytest.approx(row) for row in direct["design_floods"]]
    assert studied["name"] == 'A "b"' and "sha256" in fk.Study.open("jobs/a.toml").values["data"]
    with pytest.raises(fk.FloodkitError, match="exists"):
        run("study", "tay.csv", "-o", "jobs/a.toml")
    with pytest.raises(fk.FloodkitError, match="Put that in the study's file"):
        run("report", "jobs/a.toml", "-o", "a.pdf", "-d", "glo")
    assert fk.report("jobs/a.toml", return_period=100).answer.startswith("The 100-year")


@pytest.mark.parametrize("options", [{}, {"procedure": "bulletin17c"}, {"trend": "location"}])
def test_each_commented_key_of_a_new_study_is_valid_once_it_is_used(folder, options):
    text = fk.Study.start("tay.csv", **options).text
    used = re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", text)
    assert used != text and tomllib.loads(used).keys() == {
        "format",
        "document",
        "data",
        "model",
        "results",
    }
    keys.check(tomllib.loads(used))


def test_every_option_of_a_report_has_a_key():
    blocks = {"exclude", "include", "add_donors", "remove_donors"}
    assert {*procedures.OPTIONS, *procedures.FEH_OPTIONS} - blocks <= set(keys.TABLES["model"])


def test_the_report_gives_each_judgement_its_reason_and_its_effect(folder):
    study = fk.Study.open("river.toml")
    made = fk.report(study)
    table, answer = made.tables["Judgements"], study.model.design_flood(100)
    reason, without, effect = table.loc["1960 is left out."]
    assert reason == "The weir was drowned." and without == study.with_year(
        1960
    ).model.design_flood(100)
    assert effect == f"{100 * (answer / without - 1):+.1f}%".replace("-", "−")
    gauged = fk.fit(TAY.loc[1955:1980].drop(1960), "gev", "ml").design_flood(100)
    assert table.filter(like="every flood above", axis=0).iloc[0, 1] == pytest.approx(gauged)
    assert len(table) == 9 and table.iloc[:, 1].notna().all()
    assert "no-reason" in {caution.code for caution in made.cautions}
    others = made.tables["Other methods"]
    assert others.iloc[0, 0] == answer and others.index.str.contains("Bulletin 17C").any()
    assert made.tables["Design floods"].iloc[-1, -2:].tolist() == pytest.approx(
        study.model.design_flood(1000) * np.array([1.2, 1.45])
    )
    rare = fk.return_period_interval(study, 450, 0.9).iloc[0].tolist()
    assert made.tables["Return periods"].loc["Bank top"].tolist() == pytest.approx([450, *rare])
    page = " ".join(pypdf.PdfReader(io.BytesIO(made.render("pdf"))).pages[0].extract_text().split())
    for words in ("County highways", "Checking engineer", "H-214", "What was read", made.answer):
        assert words in page


def test_a_users_words_stay_words_in_every_format(folder):
    words = "=1+1 <b>flow</b> $x$ #let *a* {{ 7*7 }} _b_"
    study = (
        fk.Study.open("river.toml").without_year(1970, words).with_value("data.quantity", "level")
    )
    for key in ("document.client", "document.commentary"):
        study = study.with_value(key, words)
    made = fk.report(study.with_value("results.climate_allowances", {words: 5}))
    assert made.render("html").decode().count("=1+1 &lt;b&gt;flow&lt;/b&gt; $x$") >= 3
    word = docx.Document(io.BytesIO(made.render("docx")))
    assert words in [paragraph.text for paragraph in word.paragraphs]
    assert words in [cell.text for table in word.tables for cell in table._cells]
    book = openpyxl.load_workbook(io.BytesIO(made.render("xlsx")))
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value == words]
    assert len(cells) >= 3 and all(cell.data_type == "s" for cell in cells)
    notebook = made.render("ipynb").decode()
    assert "The weir was drowned" in notebook and "## The study" in notebook
    prose = [c["source"] for c in json.loads(notebook)["cells"] if c["cell_type"] == "markdown"]
    assert "<b>" not in str(prose)


def test_a_regions_study_leaves_out_stations_and_their_years(opened, folder):
    sites = {f"S{i}": x for i, x in enumerate(fk.GLO(100, 15, -0.1).sample((7, 30)).round(1))}
    rows = (f"{s},{1971 + i},{q}\n" for s, x in sites.items() for i, q in enumerate(x))
    (folder / "many.csv").write_text("station,year,flow (m3/s)\n" + "".join(rows))
    study = fk.Study.start("many.csv", distribution="glo").without_station("S2", "A reservoir.")
    study = study.without_year(1971, "Ice.", station="S3")
    del sites["S2"]
    expected = fk.growth_curve(sites | {"S3": sites["S3"][1:]}, "glo").design_flood(100)
    assert study.model.design_flood(100) == pytest.approx(expected) and "[[pooling" in study.text
    made = fk.report(study)
    assert made.tables["Judgements"].Reason.tolist()[:2] == ["Ice.", "A reservoir."]
    assert "A reservoir." in made.tables["Notes"].loc["S2", "Note"] and made.render("pdf")
    with pytest.raises(fk.FloodkitError, match="no station 'S9'"):
        fk.fit(study.without_station("S9", ""))


def test_an_feh_study_passes_on_its_stations_and_its_years(folder):
    network = fk.feh.simulated_network(40)
    (folder / "nrfa").mkdir()
    for number, name in enumerate(network.stations, 1001):
        own, site = network.record(name), network.descriptors(name)
        rows = "".join(f"15 Jan {y + 1},{q:.3f}\n" for y, q in zip(own.years, own, strict=True))
        head = f"[STATION NUMBER]\n{number}\n[END]\n"
        (folder / "nrfa" / f"{number}.am").write_text(f"{head}[AM Values]\n{rows}[END]\n")
        values = "".join(f"{key},{value:.4f}\n" for key, value in site.items())
        place = "CENTROID NGR,GB,{},{}\n".format(*site.centroid[1:])
        (folder / "nrfa" / f"{number}.cd3").write_text(
            f"{head}[DESCRIPTORS]\n{place}{values}[END]\n"
        )
    study = fk.Study.start("nrfa", procedure="feh", station="1001", edition=2008, route="donors")
    first, network = study.model, fk.feh.Network.from_folder("nrfa")
    out, donor, year = first.group.index[2], first.qmed.donors.index[0], int(first.record.years[3])
    extra = next(s for s in network.stations if s not in first.group.index)
    study = study.without_station(out, "A lake.").without_year(year, "Drowned.")
    study = study.with_entry("pooling.add", station=extra, reason="Alike.")
    study = study.with_entry("donors.remove", station=donor, reason="Chalk.")
    kept = first.record.to_series().drop(year)
    options = {"exclude": [out], "include": [extra], "remove_donors": [donor], "route": "donors"}
    expected = fk.feh.analyse("1001", network, record=record(kept), edition=2008, **options)
    study.save("nrfa/site.toml")
    again = fk.Study.open("nrfa/site.toml")
    assert again.model.design_flood(100) == expected.design_flood(100) and not again.cautions
    made = fk.report(again)
    assert made.tables["Judgements"].iloc[:, 1].notna().sum() == 5
    assert made.tables["Other methods"].index.str.contains("2025").any()
    (folder / "nrfa" / "1002.am").unlink()
    assert [c.code for c in fk.Study.open("nrfa/site.toml").cautions] == ["data-changed"]


def test_a_new_study_is_not_saved_over_an_old_one(folder):
    with pytest.raises(fk.FloodkitError, match="may hold someone's judgements"):
        fk.Study.start("tay.csv").save("river.toml")


@pytest.mark.parametrize("model", ["", '[model]\nprocedure = "bulletin17c"'])
def test_a_threshold_that_lost_a_zero_is_doubted_beside_the_answer(opened, model):
    study = opened(f"{HEAD}[[data.threshold]]\nyears = [1940, 1951]\nflow = 60\n{model}")
    assert "history-disagrees" in {c.code for c in study.model.cautions if c.grave}


def test_a_return_periods_limits_hold_where_the_band_turns_back_near_one_year():
    network = fk.feh.simulated_network(60)
    wild = {s: network.record(s).flows ** 1.8 for s in network.stations}
    sites = {s: network.descriptors(s) for s in network.stations}
    model = fk.feh.analyse("S001", fk.feh.Network(wild, sites, units="m3/s"), distribution="gev")
    flow = fk.interval(model, 20).upper[20]
    assert fk.return_period_interval(model, flow).lower.item() == pytest.approx(20, rel=0.03)


def test_removing_a_station_that_is_not_used_is_said_to_change_nothing():
    network = fk.feh.simulated_network(60)
    usual = fk.feh.analyse("S001", network, station_years=300, donors=3)
    far = next(
        s for s in network.stations if s not in {*usual.group.index, *usual.qmed.donors.index}
    )
    for option, used in (
        ("exclude", usual.group.index[1]),
        ("remove_donors", usual.qmed.donors.index[1]),
    ):
        for station in (far, used):
            model = fk.feh.analyse(
                "S001", network, station_years=300, donors=3, **{option: [station]}
            )
            assert ("idle-removal" in {c.code for c in model.cautions}) == (station == far)


@pytest.mark.parametrize("names", ['"glo, gev"', '["glo", "gev"]'])
def test_undoing_the_bayesian_method_undoes_its_list_of_families(opened, names):
    study = opened(f'{HEAD}[model]\nmethod = "bayes"\ndistribution = {names}')
    without = fk.report(study).tables["Judgements"].loc["Method: bayes."].iloc[1]
    assert without == fk.fit(TAY).design_flood(100)


@pytest.mark.parametrize("model", ["", 'method = "bayes"', 'procedure = "bulletin17c"'])
def test_a_threshold_that_runs_into_the_future_is_named_beside_the_answer(opened, model):
    def doubts(last):
        text = f"[[data.threshold]]\nyears = [1900, {last}]\nflow = 900\n[model]\n{model}"
        every = fk.interval(opened(HEAD + text), 100).cautions
        return [caution for caution in every if caution.code == "threshold-in-future"]

    (doubt,) = doubts(2951)
    assert doubt.grave and "2951" in doubt
    assert not doubts(2020)


def test_an_allowance_that_may_be_a_factor_is_named_wherever_it_is_used(opened):
    study = opened(HEAD + "[results]\nclimate_allowances = { central = 1.2, upper = 45 }")
    (doubt,) = (c for c in fk.report(study).cautions if c.code == "allowance-doubtful")
    assert doubt.grave and doubt.endswith("give 20.")
    assert "If it is a factor" in " ".join(run("fit", "own.toml").split())
    each = fk.fit_each({"tay": record(TAY)}, return_period=100, climate_allowance=1.2)
    assert "allowance-doubtful" in each.caution_codes.iloc[0]


def test_a_year_left_out_by_choice_is_not_drawn_as_rejected(opened):
    edited = opened(HEAD).without_year(1960, "The weir was drowned.").model.record
    labels = fk.plots.time_series(edited).get_legend_handles_labels()[1]
    assert sorted(labels) == ["Gauged", "Left out"]
