"""H and Z share one simulation, and a region keeps its L-moments. No answer depends on that."""

import numpy as np
import pytest

import floodkit as fk
from floodkit.regional import homogeneity

FLOWS = dict(enumerate(fk.GEV(100, 25, -0.1).sample((8, 30))))
TABLE = fk.Region(FLOWS).summary


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (TABLE, {}),
        (TABLE, {"seed": 2}),
        (TABLE, {"simulations": 400}),
        (TABLE.assign(n=2 * TABLE["n"]), {}),
        (TABLE.assign(cv=TABLE["cv"] + 0.01), {}),
        (TABLE.assign(t4=TABLE["t4"] - 0.01), {}),
    ],
)
def test_a_result_does_not_depend_on_the_call_before(table, options):
    region = fk.Region.from_summaries(table)
    homogeneity._simulate.cache_clear()
    homogeneity._parent.cache_clear()
    fresh = fk.z_scores(region, **options)
    fk.heterogeneity(fk.Region.from_summaries(TABLE.iloc[:5]))
    fk.heterogeneity(fk.Region.from_summaries(TABLE))
    assert fk.z_scores(region, **options).equals(fresh)


def test_a_generator_moves_on_between_calls():
    random = np.random.default_rng(1)
    first, second = (fk.heterogeneity(FLOWS, seed=random).h1 for _ in range(2))
    assert first == fk.heterogeneity(FLOWS, seed=1).h1 != second


def test_a_bad_seed_is_refused_after_a_good_one_that_equals_it():
    fk.heterogeneity(FLOWS, seed=1)
    with pytest.raises(fk.FloodkitError, match="seed"):
        fk.heterogeneity(FLOWS, seed=True)


def test_a_subset_has_the_lmoments_of_its_own_sites():
    region = fk.Region(FLOWS)
    assert region.subset([5, 2]).summary["t3"].tolist() == [
        fk.lmoments(FLOWS[s]).t3 for s in (5, 2)
    ]
    assert region.summary.equals(TABLE)
