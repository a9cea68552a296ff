"""`fit` and `report` take the same options, and give the floods that Python does."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import floodkit as fk
from floodkit._core.display import figures
from floodkit.cli import app

SANDY, SPEY = fk.load("big_sandy"), fk.load("spey")
COMMAND = [sys.executable, "-m", "floodkit"]
TWO = "--threshold 18000 --since 1890 --threshold 40000 --since 1700"
posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals and limits on files")


def run(words):
    result = CliRunner().invoke(
        app, words.split() if isinstance(words, str) else list(map(str, words))
    )
    if result.exception:
        raise result.exception
    return result.stdout


def peaks(threshold=30):
    return fk.peaks_over_threshold(fk.load_series("flat_brook"), threshold, separation=7)


def test_the_two_commands_differ_only_in_their_output():
    fit, report = (
        {flag for each in typer.main.get_command(app).commands[name].params for flag in each.opts}
        for name in ("fit", "report")
    )
    assert fit ^ report == {"--json", "--each"}


@pytest.mark.parametrize(
    ("words", "flood"),
    [
        ("big_sandy", lambda: fk.fit_historical(SANDY).design_flood(100)),
        ("big_sandy --no-history", lambda: fk.fit(SANDY).design_flood(100)),
        ("big_sandy -d pe3", lambda: fk.fit(SANDY, "pe3").design_flood(100)),
        ("big_sandy -m ema", lambda: fk.fit(SANDY, "lp3", "ema").design_flood(100)),
        (
            f"big_sandy {TWO} --to-units m3/s",
            lambda: (
                fk.fit_historical(SANDY, thresholds=[(1700, 1889, 4e4)]).design_flood(100)
                * 0.3048**3
            ),
        ),
        (
            f"big_sandy {TWO} --procedure bulletin17c",
            lambda: fk.fit(SANDY, "lp3", "ema", thresholds=[(1700, 1889, 4e4)]).design_flood(100),
        ),
        (
            "spey --trend both -d gev --at 1970",
            lambda: fk.fit_trend(SPEY, "gev", vary="both").design_flood(100, at=1970),
        ),
        (
            "flat_brook --peaks-over 30 --separation 7 -m ml --to-units l/s",
            lambda: 1000 * fk.fit_peaks(peaks(), "ml").design_flood(100),
        ),
    ],
)
def test_the_same_options_give_the_same_flood(tmp_path, words, flood):
    answer = json.loads(run(f"fit {words} -T 100 --json"))
    (row,) = answer["design_floods"]
    assert row["estimate"] == pytest.approx(flood(), rel=1e-6)
    printed = run(["report", *words.split(), "-o", tmp_path / "a.ipynb"])
    assert all(
        figures(row[key]) in printed.splitlines()[1] for key in ("estimate", "lower", "upper")
    )
    assert "fk." not in printed + " ".join(answer["cautions"]) + run(f"fit {words}")
    assert len(answer["caution_codes"]) == len(answer["cautions"])


def test_peaks_come_from_a_series_file_or_a_pt_file(tmp_path, shared):
    fk.load_series("flat_brook").rename("flow").to_csv(file := tmp_path / "daily.csv")
    answer = json.loads(run(["fit", file, "--peaks-over", 60, "--separation", 7, "--json"]))
    assert answer["parameters"] == pytest.approx(fk.fit_peaks(peaks(60)).parameters)
    assert answer["design_floods"][0]["return_period"] == 10  # commoner floods are under it
    listed = next(path for path in (shared / "formats").rglob("*") if path.suffix.lower() == ".pt")
    answer = json.loads(run(["fit", listed, "--json"]))
    assert answer["parameters"] == fk.fit_peaks(fk.read_peaks(listed)).parameters


def test_many_stations_are_pooled_by_fit_only_when_that_is_asked(tmp_path):
    flows = fk.GLO(100, 20, -0.1).sample((6, 30)).round(1)
    rows = (f"S{site},{1980 + year},{flow}" for (site, year), flow in np.ndenumerate(flows))
    (file := tmp_path / "many.csv").write_text("\n".join(["station,year,flow", *rows, ""]))
    with pytest.raises(fk.FloodkitError, match="several stations"):
        run(["fit", file])
    words = ["fit", file, "--procedure", "hosking-wallis", "--site", "S2", "-T", 100, "--json"]
    flood = json.loads(run(words))["design_floods"][0]["estimate"]
    assert flood == pytest.approx(fk.report(file).tables["Site intervals"].iloc[2, 0])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("spey --level 0.9 --level 0.8", "--level takes one value"),
        ("spey -d gev --distribution glo", "--distribution takes one value"),
        ("big_sandy --history --no-history", "takes one value"),
        ("big_sandy --threshold 18000 --threshold 40000 --since 1890", "as often as each other"),
        (f"big_sandy {TWO} -d pe3", "Several thresholds"),
        (f"big_sandy {TWO} --trend location", "Several thresholds"),
        ("spey --at 2000", "--at has no part"),
        ("spey --trend location -m ema", "--trend has no part"),
        ("flat_brook --peaks-over 30", "--separation"),
        ("spey --peaks-over 100 --separation 7", "daily series"),
        ("spey -T 1e300", "beyond the longest"),
    ],
)
def test_no_option_is_dropped_in_silence(words, cause):
    with pytest.raises(fk.FloodkitError) as raised:
        run(f"fit {words}")
    assert cause in raised.value.worded()
    assert run("fit spey --seed 2 --seed 2")


@posix
def test_a_full_disk_gives_one_line_and_leaves_the_earlier_report(tmp_path):
    import resource

    (target := tmp_path / "a.xlsx").write_text("earlier")
    done = subprocess.run(
        [*COMMAND, "report", "spey", "-o", target],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "Make room" in line
    assert target.read_text() == "earlier" and list(tmp_path.iterdir()) == [target]


@posix
@pytest.mark.parametrize("wait", [0, 0.3, 0.8])
def test_ctrl_c_gives_one_line_and_leaves_the_earlier_report(tmp_path, wait):
    (target := tmp_path / "a.xlsx").write_text("earlier")
    os.mkfifo(pipe := tmp_path / "flows")
    words = [*COMMAND, "report", pipe, "-o", target, "-d", "kappa", "--level", "0.9999"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        pipe.write_text(
            "\n".join(map(str, fk.load("kelvin").flows)) + "\n"
        )  # waits for the command
        time.sleep(wait)
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == ("Stopped.\n", 130)
    assert target.read_text() == "earlier"
