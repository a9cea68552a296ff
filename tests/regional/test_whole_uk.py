"""The book states what the national archive gives, by methods that recover a known truth."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import floodkit as fk


@pytest.fixture
def script(root):
    return SimpleNamespace(**runpy.run_path(str(root / "benchmarks/uk_archive.py")))


def test_the_book_states_what_the_archive_gives(root, shared, script):
    page = (root / "book/whole_uk.md").read_text(encoding="utf-8")
    uk = script.read(shared / "data/uk")
    # The archive prints each station's L-CV to three decimals.
    assert np.allclose(uk.summary["cv"], uk.descriptors["Lcv"], rtol=0, atol=0.00051)
    assert len(set(zip(script.basins(uk), script.blocks(uk), strict=True))) == len(
        set(script.basins(uk))
    ), "a hydrometric area is split between blocks"
    predicted = script.predictions(uk)
    for experiment in (script.skill, script.shares, script.gauged):
        assert experiment(uk, predicted) in page
    for name in ("size", "lasting", "steadiness", "homogeneity", "assignment"):
        assert getattr(script, name)(uk) in page


@pytest.mark.parametrize("name", ["location", "scale / location", "100-year flood"])
def test_alternate_years_measure_the_sampling_noise(script, name):
    truth = fk.GLO(100, 20, -0.18)
    flows = truth.sample((3000, 50))
    halves = SimpleNamespace(flows=dict(enumerate(flows)))
    fits = fk.GLO.from_lmoments(fk.lmoments(flows))
    actual = np.mean((script.logs(fits)[name] - script.logs(truth)[name]) ** 2)
    # Each mean square has a Monte Carlo error of about 3%, so their ratio has 4%.
    assert script.sampling_variance(halves)[name].mean() == pytest.approx(actual, rel=0.12)


def test_the_quick_clusters_are_the_librarys(script):
    country = fk.simulated_region(60)
    quick = script.ward(country.summary[script.FLOODS].to_numpy(), 4)
    assert adjusted_rand_score(quick, fk.cluster(country, script.FLOODS, 4).labels) == 1


def test_real_groups_are_steadier_than_a_smooth_cloud(script):
    random = np.random.default_rng(0)
    values = np.repeat(random.normal(0, 3, (6, 7)), 30, axis=0) + random.normal(size=(180, 7))
    clouds = [script.resampled(script.gapless(values, random), 6, random) for _ in range(10)]
    assert script.resampled(values, 6, random) > max(clouds)
