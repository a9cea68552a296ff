"""Every family against SciPy, quadrature and high-precision arithmetic."""

import dataclasses
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import floodkit as fk
from floodkit.distributions import FAMILIES

SHAPED = [fk.GLO, fk.GEV, fk.GNO, fk.GPA, fk.Pearson3]
MEMBERS = [
    *(family(100, 30, k) for family in SHAPED for k in (-0.25, -0.019, -1e-9, 0, 1e-5, 0.021, 0.2)),
    fk.Gumbel(100, 30),
    fk.Pearson3(100, 30, 1.8),
    fk.Pearson3(100, 30, -0.009),
    *(fk.LogPearson3(2, 0.2, skew) for skew in (-1, 0, 1e-6, 0.6)),
    *(fk.Kappa(100, 30, k, h) for k in (-0.2, 0, 1e-8, 0.2) for h in (-0.8, 0, 1e-9, 0.6)),
    fk.TCEV(100, 25, 0, 80),
    fk.TCEV(100, 25, 110, 30),
    fk.Wakeby(10, 200, 5, 20, 0.2),
    fk.Wakeby(10, 200, 5, 20, 0),
    fk.Wakeby(10, -10, 2, 20, -0.3),
    fk.Wakeby(10, 50, 0.4, 0, 0),
    fk.Wakeby(10, 0, 0, 20, 0.1),
]
every_member = pytest.mark.parametrize("member", MEMBERS, ids=repr)
P = np.array([1e-4, 0.01, 0.3, 0.5, 0.9, 0.99, 0.9999])


def integral(member, function):
    """The integral of function(quantile, F) over F, taken in the logistic variate."""

    def term(y):
        flow = member.ppf(special.expit(y)) if y < 0 else member.isf(special.expit(-y))
        return function(flow, special.expit(y)) * special.expit(y) * special.expit(-y)

    cuts = [-200, -20, 0, 20, 200]
    return sum(integrate.quad(term, *ends)[0] for ends in zip(cuts, cuts[1:], strict=False))


def test_every_family_is_covered():
    assert {member.name for member in MEMBERS} == set(FAMILIES)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (fk.GLO(100, 30, -0.2), stats.fisk(5, loc=-50, scale=150)),
        (fk.GLO(100, 30, 0), stats.logistic(100, 30)),
        (fk.GEV(100, 30, -0.2), stats.genextreme(-0.2, 100, 30)),
        (fk.GEV(100, 30, 0.3), stats.genextreme(0.3, 100, 30)),
        (fk.Gumbel(100, 30), stats.gumbel_r(100, 30)),
        (fk.GNO(100, 30, -0.5), stats.lognorm(0.5, 40, 60)),
        (fk.GNO(100, 30, 0), stats.norm(100, 30)),
        (fk.GPA(100, 30, -0.2), stats.genpareto(0.2, 100, 30)),
        (fk.Pearson3(100, 30, 1.2), stats.pearson3(1.2, 100, 30)),
        (fk.Pearson3(100, 30, -0.4), stats.pearson3(-0.4, 100, 30)),
        (fk.LogPearson3(2, 0.2, 0), stats.lognorm(0.2 * np.log(10), scale=100)),
        (fk.Kappa(100, 30, -0.1, 0.4), stats.kappa4(0.4, -0.1, 100, 30)),
        (fk.Kappa(100, 30, 0.2, -0.4), stats.kappa4(-0.4, 0.2, 100, 30)),
    ],
)
def test_agrees_with_scipy(ours, theirs):
    x = np.append(theirs.ppf(P), [-500, 600])
    assert ours.ppf(P) == pytest.approx(x[:-2], rel=1e-9)
    assert ours.cdf(x) == pytest.approx(theirs.cdf(x), abs=1e-12)
    assert ours.pdf(x) == pytest.approx(theirs.pdf(x), rel=1e-8, abs=1e-300)


@every_member
def test_verbs_agree_with_each_other(member):
    x = member.ppf(P)
    assert member.cdf(x) == pytest.approx(P, rel=1e-9)
    assert member.sf(x) == pytest.approx(1 - P, rel=1e-9)
    assert member.return_period(member.design_flood(250)) == pytest.approx(250)
    slope = (member.ppf(P + 1e-8) - member.ppf(P - 1e-8)) / 2e-8
    assert member.pdf(x) == pytest.approx(1 / slope, rel=1e-5)


@every_member
def test_far_tails(member):
    tiny = np.array([1e-12, 1e-30, 1e-100])
    low, high = member.support
    if np.isinf(high):
        assert member.sf(member.isf(tiny)) == pytest.approx(tiny, rel=1e-8, abs=0)
    if np.isinf(low):
        assert member.cdf(member.ppf(tiny)) == pytest.approx(tiny, rel=1e-8, abs=0)
    assert low <= member.ppf(1e-300) < member.isf(1e-300) <= high
    outside = [-np.inf, low - 1 - abs(low), high + 1 + abs(high), np.inf]
    assert member.cdf(outside).tolist() == [0, 0, 1, 1]
    assert member.sf(outside).tolist() == [1, 1, 0, 0]
    assert member.pdf(outside).tolist() == [0, 0, 0, 0]


@every_member
def test_moments_and_lmoments_against_quadrature(member):
    mean = integral(member, lambda x, p: x)
    variance, third = (integral(member, lambda x, p, r=r: (x - mean) ** r) for r in (2, 3))
    ours = member.moments()
    expected = [mean, variance, third / variance**1.5]
    assert [ours.mean, ours.variance, ours.skew] == pytest.approx(expected, rel=1e-7, abs=1e-8)
    l2, *higher = (
        integral(member, lambda x, p, r=r: x * special.eval_sh_legendre(r, p)) for r in (1, 2, 3, 4)
    )
    ours = member.lmoments()
    expected = [mean, l2, *np.array(higher) / l2]
    assert [ours.l1, ours.l2, ours.t3, ours.t4, ours.t5] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("skew", [0.0099, 0.0101, 0.003, 0.3, 3.0])
@pytest.mark.parametrize("w", [-0.5, 4.0, 9.0])
def test_pearson3_on_both_sides_of_its_series(skew, w):
    with mpmath.workdps(40):
        a = 4 / mpmath.mpf(skew) ** 2
        x = a + w * mpmath.sqrt(a)

        def density(t):
            return mpmath.exp((a - 1) * mpmath.log(t) - t - mpmath.loggamma(a))

        tail = mpmath.quad(density, [x + step * mpmath.sqrt(a) for step in (0, 1, 3, 9, 30, 200)])
        height = density(x) * mpmath.sqrt(a)
    assert fk.Pearson3(0, 1, skew).sf(w) == pytest.approx(float(tail), rel=1e-9, abs=0)
    assert fk.Pearson3(0, 1, -skew).cdf(-w) == pytest.approx(float(tail), rel=1e-9, abs=0)
    assert fk.Pearson3(0, 1, skew).pdf(w) == pytest.approx(float(height), rel=1e-9, abs=0)


@pytest.mark.parametrize("family", SHAPED)
@given(shape=st.floats(-1e-9, 1e-9))
def test_smooth_through_shape_zero(family, shape):
    near, at = family(0, 1, shape), family(0, 1, 0)
    assert near.ppf(P) == pytest.approx(at.ppf(P), abs=1e-7)
    assert near.pdf([0.5, 2]) == pytest.approx(at.pdf([0.5, 2]), abs=1e-8)
    assert near.lmoments().l1 == pytest.approx(at.lmoments().l1, abs=1e-8)
    assert near.moments().skew == pytest.approx(at.moments().skew, abs=1e-7)


@pytest.mark.parametrize("family", SHAPED)
@given(t3=st.floats(-0.97, 0.97), skew=st.floats(-12, 12))
def test_matching_inverts(family, t3, skew):
    back = family.from_lmoments(fk.LMoments(50, 10, t3)).lmoments()
    assert [back.l1, back.l2, back.t3] == pytest.approx([50, 10, t3], abs=1e-7)
    back = family.from_moments(fk.Moments(50, 10, skew)).moments()
    assert [back.mean, back.sd, back.skew] == pytest.approx([50, 10, skew], abs=1e-7)


@given(shape=st.floats(-0.8, 0.8), h=st.floats(-0.7, 2.5))
def test_kappa_matching_inverts(shape, h):
    truth = fk.Kappa(100, 30, shape, h).lmoments()
    if truth.t4 <= (1 + 5 * truth.t3**2) / 6:
        back = fk.Kappa.from_lmoments(truth).lmoments()
        assert [back.l1, back.l2, back.t3, back.t4] == pytest.approx(
            [truth.l1, truth.l2, truth.t3, truth.t4], abs=1e-7
        )


@pytest.mark.parametrize(("h", "family"), [(-1, fk.GLO), (0, fk.GEV), (1, fk.GPA)])
def test_kappa_holds_three_families(h, family):
    assert fk.Kappa(9, 2, -0.2, h).ppf(P) == pytest.approx(family(9, 2, -0.2).ppf(P))


def test_the_tcev_is_a_product_of_gumbels():
    x = np.array([40, 100, 300, 900])
    product = stats.gumbel_r(100, 25).cdf(x) * stats.gumbel_r(0, 80).cdf(x)
    assert fk.TCEV(100, 25, 0, 80).cdf(x) == pytest.approx(product, rel=1e-12)


@pytest.mark.parametrize("shape", [-0.5, -0.2, 0, 0.3, 0.5])
def test_hoskings_approximate_gev(shape):
    exact = fk.GEV(100, 30, shape).lmoments()
    near = fk.GEV.from_lmoments(exact, approximate=True)
    assert near.shape == pytest.approx(shape, abs=0.001)
    assert (near.lmoments().l1, near.lmoments().l2) == pytest.approx((exact.l1, exact.l2))


def test_the_sign_of_the_shape():
    assert fk.GLO(100, 30, -0.2).ppf(0.99) == pytest.approx(326.0, abs=0.05)
    assert fk.GLO(100, 30, 0.2).ppf(0.99) == pytest.approx(190.2, abs=0.05)
    assert "heavy upper tail" in repr(fk.GLO(100, 30, -0.2))
    assert "bounded above at 250" in repr(fk.GLO(100, 30, 0.2))


def test_negative_skew_keeps_its_tails():
    mirrored = fk.Pearson3(mean=0, sd=1, skew=-1)
    x = mirrored.ppf([0.01, 0.5, 0.99])
    assert x == pytest.approx([-3.023, 0.164, 1.588], abs=5e-4)
    assert mirrored.cdf(x) == pytest.approx([0.01, 0.5, 0.99])


def test_moments_that_do_not_exist():
    assert fk.GLO(0, 1, -0.4).moments().skew == np.inf
    assert fk.GLO(0, 1, 0.4).moments().skew == -np.inf
    assert fk.GEV(0, 1, -0.6).moments().sd == np.inf
    assert fk.GLO(0, 1, 1.2).moments().mean == -np.inf
    assert fk.LogPearson3(2, 0.5, 2).moments().mean == np.inf
    with pytest.raises(fk.FloodkitError, match="mean is infinite"):
        fk.GEV(0, 1, -1.2).lmoments()


@pytest.mark.parametrize("name", FAMILIES)
def test_a_batch_is_its_members(name):
    members = [member for member in MEMBERS if member.name == name][:4]
    values = np.array([list(member.parameters.values()) for member in members])
    batch = FAMILIES[name](*np.vstack([values, np.nan * values[0]]).T)
    x = batch.sample(len(members) + 1)
    assert batch[0] == members[0]
    for verb in ("cdf", "sf", "pdf"):
        rows = getattr(batch, verb)(x)
        assert np.isnan(rows[-1]).all()
        for member, row, flows in zip(members, rows, x, strict=False):
            assert row == pytest.approx(getattr(member, verb)(flows))
    floods = batch.design_flood([10, 100])
    assert floods[:-1] == pytest.approx(np.array([m.design_flood([10, 100]) for m in members]))
    assert batch.lmoments().t4[:-1] == pytest.approx([m.lmoments().t4 for m in members])
    assert batch.moments().sd[:-1] == pytest.approx([m.moments().sd for m in members])
    assert np.isnan([floods[-1, 0], batch.lmoments().l2[-1], batch.moments().mean[-1]]).all()


def test_sampling():
    glo = fk.GLO(100, 30, -0.2)
    assert glo.sample((1000, 50), seed=1).shape == (1000, 50)
    assert np.array_equal(glo.sample(9), glo.sample(9))
    assert not np.array_equal(glo.sample(9, seed=2), glo.sample(9, seed=3))
    assert stats.kstest(glo.sample(20_000), stats.fisk(5, -50, 150).cdf).pvalue > 0.001


def test_immutable_and_picklable():
    glo = fk.GLO(100, 30, -0.2)
    assert pickle.loads(pickle.dumps(glo)) == glo
    with pytest.raises(dataclasses.FrozenInstanceError):
        glo.shape = 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fk.GLO(1, 0, 0), "scale of GLO must be positive"),
        (lambda: fk.Pearson3(1, -2, 0), "sd of Pearson III must be positive"),
        (lambda: fk.GEV(np.nan, 1, 0), "location of GEV must be finite"),
        (lambda: fk.GEV("1", 1, 0), "text"),
        (lambda: fk.GEV([1, 2], [1, 2, 3], 0), "do not match"),
        (lambda: fk.Wakeby(0, 1, 1, -1, 0.1), "gamma must not be negative"),
        (lambda: fk.GEV(0, 1, 0).ppf(100), "between 0 and 1, not 100"),
        (lambda: fk.GEV(0, 1, 0).cdf([1, np.nan]), "missing"),
        (lambda: fk.GEV(0, 1, 0).design_flood(1), "greater than 1 year, not 1"),
        (lambda: fk.GEV(0, 1, 0).design_flood([10, 0.01]), "greater than 1 year, not 0.01"),
        (lambda: fk.GEV(0, 1, 0).sample(5, seed=None), "seed must be a whole number"),
        (lambda: fk.GEV([0, 1], 1, 0).cdf([1, 2, 3]), "does not pair"),
        (lambda: fk.GLO.from_lmoments(fk.LMoments(1, 1, 1.2)), "L-skewness of 1.2"),
        (lambda: fk.GLO.from_lmoments(fk.LMoments(1, -1, 0.2)), "L-scale is -1"),
        (lambda: fk.Wakeby.from_lmoments(fk.LMoments(1, 1, 0.2)), "t4 and t5"),
        (lambda: fk.Kappa.from_moments(fk.Moments(1, 1, 1)), "Three moments"),
        (lambda: fk.LogPearson3.from_lmoments(fk.LMoments(1, 1, 0.2)), "logarithms"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(fk.FloodkitError, match=cause):
        call()
