"""The Bayesian fit, against quadrature, exact results, FLIKE and rivers whose truth is known."""

import json
import tracemalloc

import numpy as np
import pytest
import scipy.stats as st
from scipy.special import erf, softmax

import floodkit as fk
from floodkit.inference import posterior, priors

SPEY, SANDY = fk.load("spey"), fk.load("big_sandy")
NAMES = list(priors.SHAPES)
TAILS = [0.5, 0.025, 0.975]


def bayes(data, names="glo", **options):
    return fk.fit(data, names, method="bayes", **options)


def codes(fit):
    return {caution.code for caution in fit.cautions}


class LogPearson3:
    def __init__(self, skew, mean, sd):
        self.logs = st.pearson3(skew, mean, sd)

    def logpdf(self, x):
        return self.logs.logpdf(np.log(x)) - np.log(x)

    def sf(self, x):
        return self.logs.sf(np.log(x))

    def isf(self, p):
        return np.exp(self.logs.isf(p))


#: SciPy's version of each family, and a box that holds the Spey's posterior.
GRIDS = {
    "gev": (st.genextreme, (-0.9, 0.45), (90, 145), (17, 65)),
    "glo": (
        lambda k, m, s: st.fisk(-1 / k, m + s / k, -s / k), (-0.95, -0.002), (100, 165), (13, 60)
    ),
    "gno": (
        lambda k, m, s: st.lognorm(-k, m + s / k, -s / k), (-1.7, -0.002), (100, 165), (22, 95)
    ),
    "lp3": (LogPearson3, (-0.9, 1.9), (4.6, 5.25), (0.22, 0.75)),
}  # fmt: skip


def quadrature(name, extra=lambda model, shape, location, scale: 0, flows=SPEY.flows):
    """The distribution at each node of a grid, its log weight, and the volume of a cell."""
    make, shapes, locations, scales = GRIDS[name]
    axes = np.linspace(*shapes, 46), np.linspace(*locations, 40), np.geomspace(*scales, 40)
    nodes = [each.ravel() for each in np.meshgrid(*axes)]
    model = make(*nodes)
    with np.errstate(all="ignore"):
        logs = sum(map(model.logpdf, flows)) + extra(model, *nodes)
    volume = np.diff(axes[0])[0] * np.diff(axes[1])[0] * np.log(axes[2][1] / axes[2][0])
    return model, np.nan_to_num(logs, nan=-np.inf, neginf=-np.inf), volume


def assert_agrees(fit, model, logs):
    weights, floods = softmax(logs), model.isf(0.01)
    points = np.quantile(floods, TAILS, weights=weights, method="inverted_cdf")
    assert fk.interval(fit, 100).to_numpy()[0] == pytest.approx(points, rel=0.03)
    assert weights @ model.sf(fit.predictive_flood(100)) == pytest.approx(0.01, rel=0.02)


@pytest.mark.parametrize(("name", "key", "mean", "sd"), [
    ("gev", "shape", -0.1, 0.15), ("glo", "shape", -0.3, 0.1), ("gno", "shape", -0.6, 0.2),
    ("lp3", "skew", 0.3, 0.4),
])  # fmt: skip
def test_a_normal_prior_agrees_with_quadrature(name, key, mean, sd):
    model, logs, _ = quadrature(name, lambda _, shape, *rest: st.norm.logpdf(shape, mean, sd))
    assert_agrees(bayes(SPEY, name, prior={key: (mean, sd)}), model, logs)


def test_priors_on_the_location_and_the_scale_agree_with_quadrature():
    def prior(_, shape, location, scale):
        normal = st.norm.logpdf(location, 125, 4) + st.norm.logpdf(shape, 0, 0.1)
        return normal + st.norm.logpdf(scale, 45, 5) + np.log(scale)

    given = {"location": (125, 4), "scale": (45, 5), "shape": (0, 0.1)}
    assert_agrees(bayes(SPEY, "gev", prior=given), *quadrature("gev", prior)[:2])


def test_history_intervals_and_low_floods_agree_with_quadrature():
    low = SPEY.flows < 95

    def censored(model, shape, *rest):
        below = 59 * np.log1p(-model.sf(400)) + low.sum() * np.log1p(-model.sf(95))
        return below + np.log(model.sf(420) - model.sf(520)) + st.norm.logpdf(shape, -0.1, 0.15)

    known = {"thresholds": [(1880, 1939, 400)], "intervals": {1892: (420, 520)}}
    fit = bayes(SPEY, "gev", prior={"shape": (-0.1, 0.15)}, low_threshold=95, **known)
    assert_agrees(fit, *quadrature("gev", censored, SPEY.flows[~low])[:2])
    assert fit.observations().low_outlier.sum() == low.sum() > 0


def test_the_learned_prior_and_the_weights_of_families_agree_with_quadrature():
    def learned(name):
        prior = priors.of_rivers(fk.distributions.FAMILIES[name])

        def density(model, shape, location, scale):
            cv = erf(scale / 2)
            if name != "lp3":
                cv = np.clip(prior.family(location, scale, shape).lmoments().cv, 0, 1)
            (intercept, sd), (median, spread) = *prior.normal.values(), prior.usual_cv
            mean = intercept + prior.slope * np.clip(cv, *prior.cv_range)
            of_cv = st.t.logpdf(np.log(cv), 5, np.log(median), spread * np.sqrt(3 / 5))
            unit = 0 if name == "lp3" else np.log(np.median(SPEY.flows))
            return st.norm.logpdf(shape, mean, sd) + of_cv - unit

        return density

    evidence = {}
    for name in ("glo", "gev", "lp3"):
        model, logs, volume = quadrature(name, learned(name))
        evidence[name] = np.log(np.exp(logs).sum() * volume)
        assert_agrees(bayes(SPEY, name), model, logs)
    weights = bayes(SPEY, list(evidence)).weights
    assert list(weights.values()) == pytest.approx(softmax(list(evidence.values())), abs=0.01)


def test_normal_floods_give_students_t_exactly():
    flows = fk.Pearson3(100, 20, 0).sample(8)
    fit, n, periods = bayes(flows, "pe3", prior={"skew": (0, 1e-4)}), 8, np.array([5, 100, 1000])
    mean, sd = flows.mean(), flows.std(ddof=1)
    predictive = mean + sd * np.sqrt(1 + 1 / n) * st.t.isf(1 / periods, n - 1)
    assert fit.predictive_flood(periods) == pytest.approx(predictive, rel=0.003)
    assert fit.predictive_return_period(predictive) == pytest.approx(periods, rel=0.03)
    limits = mean + sd * st.nct.ppf(TAILS, n - 1, st.norm.isf(0.01) * np.sqrt(n)) / np.sqrt(n)
    assert fk.interval(fit, 100).to_numpy()[0] == pytest.approx(limits, rel=0.005)


@pytest.mark.parametrize("example", ["3", "4", "5", "6a", "6b"])
def test_the_australian_examples_agree_with_flike(shared, example):
    given = json.loads((shared / "reference" / "arr_examples.json").read_text())
    case = given["examples"][example]
    series = given["series"][case["series"]]
    options = {
        "4": {"thresholds": [(1820, 1937, 12526)], "intervals": {1850: (12526, np.inf)}},
        "5": {"prior": {"skew": (0, 0.3)}},
        "6b": {"low_threshold": 54.4},
    }.get(example, {})
    record = fk.Record(series["flows"], series.get("years"))
    fit = bayes(record, case["distribution"], **{"prior": "flat"} | options)
    for row in (row for row in case["floods"] if row["return_period"] <= 100):
        _, lower, upper = fk.interval(fit, row["return_period"], 0.9).iloc[0]
        assert lower == pytest.approx(row["lower_5"], rel=0.05)
        assert upper == pytest.approx(row["upper_95"], rel=0.08)
        flood = fit.predictive_flood(row["return_period"])
        assert flood == pytest.approx(row["bestfit"]["predictive"], rel=0.02)


def test_rivers_drawn_from_the_prior_are_covered_and_exceeded_as_promised():
    count = 1500
    truth = fk.GLO(100, 20, np.random.default_rng(1).normal(-0.2, 0.1, count))
    samples = truth.sample(15)
    fit = bayes(samples, prior={"shape": (-0.2, 0.1)}, simulations=1024)
    limits, flood = fk.interval(fit, 100, 0.9), truth.design_flood(100)
    covered = np.mean((limits.lower < flood) & (flood < limits.upper))
    assert covered == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / count))
    chances = truth.sf(fit.predictive_flood(100))
    assert chances.mean() == pytest.approx(0.01, abs=3 * st.sem(chances))
    assert truth.sf(fk.fit(samples).design_flood(100)).mean() > 0.018


@pytest.mark.parametrize("names", [*NAMES, ["glo", "gumbel", "lp3"]], ids=str)
def test_units_order_and_seed_change_nothing_but_monte_carlo_error(names):
    fit, other = (bayes(x, names, simulations=4096) for x in (SPEY, 35.3 * SPEY.flows[::-1]))
    assert other.predictive_flood(100) == pytest.approx(35.3 * fit.predictive_flood(100), rel=1e-6)
    assert other.weights == pytest.approx(fit.weights)
    reseeded = bayes(SPEY, names, simulations=4096, seed=2).predictive_flood(100)
    assert reseeded != fit.predictive_flood(100) == pytest.approx(reseeded, rel=0.01)


def test_a_batch_gives_each_records_own_answer_and_counts_its_failures():
    samples = fk.GEV(100, 30, -0.1).sample((2, 20, 25))
    samples[0, 1], samples[1, 2, 3], samples[1, 19, 0] = 5.0, np.nan, -4.0
    batch = bayes(samples, ["gev", "lp3"], simulations=1024)
    alone = bayes(samples[1, 17], ["gev", "lp3"], simulations=1024)
    assert batch.failures == 3 and "failed-samples" in codes(batch)
    for verb in ("design_flood", "predictive_flood"):
        floods = getattr(batch, verb)([10, 100])
        assert floods.shape == (2, 20, 2) and np.isnan(floods).any(axis=-1).sum() == 3
        assert floods[1, 17] == pytest.approx(getattr(alone, verb)([10, 100]))
    assert batch.return_period(batch.design_flood([10, 100]))[1, 17] == pytest.approx([10, 100])
    assert batch.return_period(300)[1, 17] == pytest.approx(alone.return_period(300))
    assert fk.interval(batch, 100).to_numpy()[37] == pytest.approx(fk.interval(alone, 100).iloc[0])


def test_memory_does_not_grow_with_the_batch():
    def peak(records):
        samples = fk.GLO(100, 20, -0.1).sample((records, 10))
        tracemalloc.start()
        bayes(samples, simulations=1024).predictive_flood(100)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(2)
    assert peak(640) < 1.2 * peak(64)


AWKWARD = {
    "five years": [110, 95, 180, 140, 120],
    "ties at both ends": [50, 50, 50, 50, 60, 70, 70, 90, 130, 200, 200],
    "one vast flood": [*SPEY.flows, 1e5],
    "one trickle": [*SPEY.flows, 0.01],
    "nearly constant": 1e6 + SPEY.flows,
    "a thousand years": fk.GEV(100, 30, -0.1).sample(999),
}


@pytest.mark.parametrize("prior", ["rivers", "flat"])
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_records_have_a_well_sampled_posterior(case, prior):
    for name in NAMES:
        fit = bayes(AWKWARD[case], name, prior=prior, simulations=1024)
        assert fit.effective_sample_size >= 250 and fit.design_flood(100) > fit.design_flood(2) > 0


def test_a_posterior_that_rests_on_a_few_draws_is_refused(monkeypatch):
    with pytest.raises(fk.FloodkitError, match="few extreme draws"):
        bayes(SPEY.flows[:8], "gumbel", simulations=1024).predictive_flood(1e9)
    monkeypatch.setattr(posterior, "_ROUNDS", 0)
    long = fk.GEV(100, 30, -0.3).sample((2, 900))
    with pytest.raises(fk.FloodkitError, match=r"worth \d+ independent"):
        bayes(long[0], "gev", simulations=1024)
    assert np.isnan(bayes(long, "gev").predictive_flood(100)).all()


def test_dry_years_take_their_share_unless_they_are_censored():
    record = fk.Record([*SPEY.flows, *[0] * SPEY.n])
    fit, wet = bayes(record, "lp3"), bayes(SPEY, "lp3")
    assert fit.dry_years == SPEY.n and fit.predictive_flood(1.5) == fit.design_flood(1.5) == 0
    assert fit.predictive_flood(100) == pytest.approx(wet.predictive_flood(50))
    assert fit.predictive_return_period(fit.predictive_flood(100)) == pytest.approx(100)
    censored = bayes(record, "gev", prior="flat", low_threshold=70)
    assert censored.dry_years == 0 and censored.return_period(70) == pytest.approx(2, rel=0.1)


def test_a_records_history_is_used():
    fit, gauged = bayes(SANDY, "lp3", prior="flat"), bayes(SANDY.flows, "lp3", prior="flat")
    assert "40 years of history" in repr(fit)
    assert fit.design_flood(100) == pytest.approx(
        fk.fit(SANDY, "lp3", "ema").design_flood(100), 0.1
    )
    assert fit.design_flood(100) > 1.1 * gauged.design_flood(100)


def test_rating_error_multiplies_the_flow_above_its_level_by_one_factor():
    exact, doubted = bayes(SPEY, "gev"), bayes(SPEY, "gev", rating_error=0.3, rating_above=250)
    assert fk.interval(doubted, 2).equals(fk.interval(exact, 2))
    table, generator = exact.draws(100), np.random.default_rng(1)
    floods = generator.choice(table[100], 400_000, p=table.weight)
    floods = np.minimum(floods, 250) + np.maximum(floods - 250, 0) * generator.lognormal(
        0, 0.3, floods.size
    )
    assert fk.interval(doubted, 100).iloc[0].tolist() == pytest.approx(
        np.quantile(floods, TAILS), 0.02
    )
    assert doubted.predictive_flood(100) > exact.predictive_flood(100)
    assert doubted.return_period(doubted.design_flood(100)) == pytest.approx(100)


@pytest.mark.parametrize("spread", [0, 0.1])
def test_a_regions_prior_has_its_sampling_error_taken_off(spread):
    shapes = -0.15 + spread * st.norm.ppf((np.arange(300) + 0.5) / 300)
    region = fk.Region(dict(enumerate(fk.GLO(100, 10, shapes).sample(30))))
    assert region.summary.t3.std() > spread + 0.04
    for source in (region, fk.Region.from_summaries(region.summary)):
        mean, sd = bayes(SPEY, prior=source)._priors[0].normal["shape"]
        assert mean == pytest.approx(-0.15, abs=0.025) and sd == pytest.approx(spread, abs=0.04)


def test_a_site_is_left_out_of_its_own_regions_prior():
    others = {name: fk.load(name) for name in ("tay", "kelvin", "annan")}
    with_it, without = (
        bayes(SPEY, NAMES, prior=fk.Region(x), simulations=1024)
        for x in (others | {"s": SPEY}, others)
    )
    assert with_it.design_flood(100) == without.design_flood(100)


def test_a_record_unlike_the_prior_gets_a_caution():
    places = (np.arange(80) + 0.5) / 80
    assert not codes(bayes(fk.GLO(100, 20, -0.15).ppf(places))) & {
        "prior-conflict",
        "outside-prior",
    }
    for shape, words, grave in ((-0.6, "understated", True), (0.4, "overstated", False)):
        fit = bayes(fk.GLO(300, 20, shape).ppf(places), prior={"shape": (-0.1, 0.05)})
        (caution,) = (c for c in fit.cautions if c.code == "prior-conflict")
        assert words in caution and caution.grave == grave
    assert "prior-conflict" in codes(bayes(fk.GLO(100, 8, -0.7).ppf(places)))
    for flows in (1000 + SPEY.flows, fk.LogPearson3(1, 0.8, 0).ppf(places)):
        assert "outside-prior" in codes(bayes(flows, "gev"))
        assert "outside-prior" not in codes(bayes(flows, "gev", prior="flat"))


@pytest.mark.parametrize(
    ("names", "options", "words"),
    [
        ("kappa", {}, "Choose from: glo"),
        (["glo", "glo"], {}, "twice"),
        ([], {}, "empty"),
        ("glo", {"prior": "river"}, "Unknown prior"),
        ("glo", {"prior": 3}, "cannot be 3"),
        ("glo", {"prior": {"skew": (0, 1)}}, "location, scale and shape alone"),
        (["glo", "gev"], {"prior": {"scale": (30, 1)}}, "on shape alone"),
        ("glo", {"prior": {"shape": (0, 0)}}, "above zero"),
        ("glo", {"prior": {"shape": -0.1}}, "a mean and then"),
        ("glo", {"prior": {"shape": (-20, 1)}}, "between -1 and 1"),
        ("glo", {"rating_error": 0.2}, "Give both"),
        ("glo", {"rating_error": 20, "rating_above": 200}, "For 20%"),
        ("glo", {"low_threshold": 3000}, "5 or more gauged"),
        ("glo", {"simulations": 100}, "1,?024"),
        ("lp3", {"regional_skew": 0}, "as a prior"),
    ],
)
def test_bad_options_are_refused(names, options, words):
    with pytest.raises(fk.FloodkitError, match=words):
        bayes(SPEY, names, **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda: fk.fit(SPEY, prior="flat"),
        lambda: fk.fit(SPEY, ["glo", "gev"]),
        lambda: fk.compare(SPEY, method="bayes"),
        lambda: fk.goodness_of_fit(bayes(SPEY)),
        lambda: fk.fit_sites({"a": SPEY, "b": SANDY.flows}, method="bayes"),
        lambda: fk.growth_curve({"a": SPEY, "b": SANDY.flows}, method="bayes"),
    ],
)
def test_what_cannot_take_a_posterior_or_needs_one_says_so(call):
    with pytest.raises(fk.FloodkitError, match="(?i)bayes"):
        call()


def test_real_rivers_exceed_the_predictive_flood_about_as_promised(shared):
    import pandas as pd

    table = pd.read_csv(shared / "data" / "uk" / "annual_maxima.csv")
    generator, records = np.random.default_rng(1), table.groupby("station").flow_m3s
    records = [generator.permutation(x) for _, x in records if len(x) >= 35 and x.min() > 0]
    fitted = np.array([x[:20] for x in records])

    def exceeded(floods):
        return np.concatenate([x[20:] > q for x, q in zip(records, floods, strict=True)]).mean()

    assert exceeded(fk.fit(fitted).design_flood(100)) > 0.015
    fit = bayes(fitted, ["glo", "gev"], simulations=1024)
    assert not fit.failures and 0.007 < exceeded(fit.predictive_flood(100)) < 0.013
