"""The posterior of 50 years against emcee's, and the memory of a batch.

    pip install emcee && python benchmarks/bayes_speed.py

emcee samples the same GEV posterior, with a flat prior. Its 32 walkers start at the L-moment fit
and are evaluated together, which is its fastest form. Its effective size is its draws over the
longest autocorrelation time. The exit status is 1 if the limits disagree or a target is missed.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1")

import sys
import time
import tracemalloc

import emcee
import numpy as np

import floodkit as fk

FLOWS = fk.GEV(100, 30, -0.1).sample(50, seed=3)
WALKERS, BURN, STEPS, TARGET = 32, 300, 20_000, 50


def log_posterior(points):
    location, log_scale, shape = points.T[..., None]
    with np.errstate(all="ignore"):
        y = -np.log1p(-shape * (FLOWS - location) / np.exp(log_scale)) / shape
        total = (-(1 - shape) * y - np.exp(-y) - log_scale).sum(axis=1)
    return np.where(np.isfinite(total) & (points[:, 2] > -2) & (points[:, 2] < 1), total, -np.inf)


def by_emcee():
    location, scale, shape = fk.fit(FLOWS, "gev").parameters.values()
    start = np.random.default_rng(1).normal([location, np.log(scale), shape], 0.01, (WALKERS, 3))
    sampler = emcee.EnsembleSampler(WALKERS, 3, log_posterior, vectorize=True)
    began = time.process_time()
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(1).get_state()), STEPS)
    seconds = time.process_time() - began
    size = WALKERS * (STEPS - BURN) / sampler.get_autocorr_time(discard=BURN).max()
    location, log_scale, shape = sampler.get_chain(discard=BURN, flat=True).T
    floods = fk.GEV(location, np.exp(log_scale), shape).design_flood(100)
    return seconds, size, np.percentile(floods, [50, 2.5, 97.5])


def by_floodkit(simulations):
    times = []
    for _ in range(20):
        began = time.process_time()
        fit = fk.fit(FLOWS, "gev", "bayes", prior="flat", simulations=simulations)
        times.append(time.process_time() - began)
    return np.median(times), fit.effective_sample_size, fk.interval(fit, 100).to_numpy()[0]


def peak_megabytes(records):
    samples = fk.GEV(100, 30, -0.1).sample((records, 20))
    tracemalloc.start()
    fk.fit(samples, ["glo", "gev"], "bayes").predictive_flood(100)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    seconds, size, theirs = by_emcee()
    print(f"emcee: {seconds:.1f} s, effective size {size:,.0f}, flood and limits {theirs.round()}")
    passed = True
    for simulations in (2048, 16_384):
        own_seconds, own_size, ours = by_floodkit(simulations)
        ratio = (seconds / size) / (own_seconds / own_size)
        print(
            f"{simulations:,} draws: {1000 * own_seconds:.1f} ms, effective size {own_size:,.0f}, "
            f"{ours.round()}; {ratio:.0f} times as fast"
        )
        passed &= ratio >= TARGET and np.allclose(ours, theirs, rtol=0.05)
    peaks = {records: peak_megabytes(records) for records in (100, 1000, 5000)}
    print("; ".join(f"{records:,} records: {peak:.0f} MB" for records, peak in peaks.items()))
    sys.exit(not (passed and peaks[5000] < 1.5 * peaks[100]))
