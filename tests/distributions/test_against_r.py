"""Agreement with R's lmom. The tolerances are those of lmom's own approximations."""

import json
from pathlib import Path

import numpy as np
import pytest

import floodkit as fk
from floodkit.distributions import family_named

REFERENCE = json.loads((Path(__file__).parents[1] / "data/lmom_single_site.json").read_text())
CASES = {case["id"]: case for case in REFERENCE["samples"] + REFERENCE["from_lmoments"]}
SHAPE = {"glo": 1e-6, "gev": 1e-6, "gno": 1e-5, "pe3": 5e-5, "kap": 2e-5}
REST = {"glo": 1e-6, "gev": 5e-5, "gno": 5e-5, "pe3": 5e-5, "kap": 5e-5}
#: lmom gives up on these, though each has a root.
SOLVABLE = {("one_huge_outlier", "gno"), ("t3=0.333333333", "kap"), ("t3=-0.85", "kap")}


def pairs(*statuses):
    return [
        (name, family)
        for name, case in CASES.items()
        for family, fit in case["fits"].items()
        if fit["status"] in statuses and (name, family) not in SOLVABLE
    ]


def fitted(case, family):
    if "x" in case:
        return fk.fit(case["x"], family).distribution
    return family_named(family).from_lmoments(fk.LMoments(**case["lmoments"]))


def assert_curve(distribution, case, expected, tolerance):
    quantiles = np.array(expected["quantiles"])
    size = np.maximum(np.abs(quantiles - case["lmoments"]["l1"]), case["lmoments"]["l2"])
    assert np.max(np.abs(distribution.ppf(REFERENCE["F"]) - quantiles) / size) < tolerance
    assert distribution.cdf(case["cdf_x"]) == pytest.approx(expected["cdf"], abs=tolerance)


@pytest.mark.parametrize("case", REFERENCE["samples"], ids=lambda case: case["id"])
def test_sample_lmoments(case):
    ours = fk.lmoments(case["x"])
    for name, value in case["lmoments"].items():
        assert getattr(ours, name) == pytest.approx(value, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(("name", "family"), pairs("ok", "gpa_fallback"))
def test_curve_and_fit(name, family):
    case = CASES[name]
    expected = case["fits"][family]
    theirs = list(expected["params"].values())
    assert_curve(family_named(family)(*theirs), case, expected, 1e-8)

    ours = fitted(case, family)
    assert_curve(ours, case, expected, REST.get(family, 1e-8))
    # Near k = h = 0 lmom's kappa shapes carry its rounding error, so only the curve is compared.
    if (name, family) != ("t3=0.169925001", "kap"):
        tolerance = 3e-4 if (name, family) == ("t3=0.9", "kap") else SHAPE.get(family, 1e-8)
        shapes = list(ours.parameters.values())[2:]
        assert shapes == pytest.approx(theirs[2:], rel=tolerance, abs=tolerance)


@pytest.mark.parametrize(("name", "family"), pairs("error"))
def test_true_refusals(name, family):
    with pytest.raises(fk.FloodkitError, match="above the GLO line"):
        fitted(CASES[name], family)


@pytest.mark.parametrize(("name", "family"), sorted(SOLVABLE))
def test_roots_that_lmom_misses(name, family):
    back = fitted(CASES[name], family).lmoments()
    for key in ("l1", "l2", "t3", "t4")[: 4 if family == "kap" else 3]:
        assert getattr(back, key) == pytest.approx(CASES[name]["lmoments"][key], rel=1e-7)


def test_wakeby_says_when_it_is_a_pareto():
    for case in REFERENCE["samples"]:
        said = any("generalised Pareto" in text for text in fk.fit(case["x"], "wakeby").cautions)
        assert said == (case["fits"]["wak"]["status"] == "gpa_fallback"), case["id"]
