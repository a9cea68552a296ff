"""Large arrays are worked a block at a time, and one root has its own search. Neither shows."""

import numpy as np
import pytest
from scipy import stats

import floodkit as fk
from floodkit.distributions.special import solve


@pytest.mark.parametrize(
    ("batch", "size"),
    [((), (70_001,)), ((), (1500, 47)), ((3,), (40_000,)), ((900,), (50,)), ((2, 3), (400, 90))],
)
def test_a_sample_is_the_quantiles_of_the_seeds_uniforms(batch, size):
    shape = np.linspace(-0.3, 0.2, np.prod(batch, dtype=int)).reshape(batch)
    uniforms = np.random.default_rng(7).random(batch + size)
    expected = stats.genextreme.ppf(uniforms, shape.reshape(batch + (1,) * len(size)), 100, 30)
    np.testing.assert_allclose(fk.GEV(100, 30, shape).sample(size, seed=7), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("batch", "given"),
    [((300,), (1, 200)), ((300, 200), (200,)), ((40_000,), ()), ((1,), (9, 8000))],
)
def test_blocks_broadcast_as_whole_arrays_do(batch, given):
    random = np.random.default_rng(1)
    shape, flows = random.uniform(-0.3, 0.2, batch), random.uniform(60, 200, given)
    wide = shape.reshape(batch + (1,) * (len(given) - len(batch)))
    expected = stats.genextreme.cdf(flows, wide, 100, 30)
    np.testing.assert_allclose(fk.GEV(100, 30, shape).cdf(flows), expected, rtol=1e-11)


def test_parameters_are_a_copy_that_cannot_be_changed():
    locations = np.array([100.0, 120.0])
    batch = fk.GEV(locations, 30, -0.1)
    locations[0] = 0
    assert batch.location[0] == 100
    for each in (batch, fk.fit(batch.sample(20)).distribution):
        with pytest.raises(ValueError, match="read-only"):
            each.location[0] = 1


@pytest.mark.parametrize("shape", [(), (1,), (1, 1), (2,)])
@pytest.mark.parametrize(("target", "root"), [(1, np.e), (0, 1), (9, np.nan), (np.nan, np.nan)])
def test_a_root_is_the_same_alone_as_in_a_batch(shape, target, root):
    found = solve(lambda x, target: np.log(x) - target, 0.5, 10, np.full(shape, float(target)))
    np.testing.assert_allclose(found, np.full(shape, root), rtol=1e-13)
    assert found.shape == shape
