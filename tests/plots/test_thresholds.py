"""The figures for choosing a threshold draw the numbers that they claim."""

import numpy as np
import pytest
from scipy import stats

import floodkit as fk

PEAKS = fk.peaks_over_threshold(fk.load_series("flat_brook"), 25, separation=7)


def band_at(ax, threshold):
    x, y = ax.collections[0].get_paths()[0].vertices.T
    return y[x == threshold].min(), y[x == threshold].max()


def test_mean_excess():
    ax = fk.plots.mean_excess(PEAKS)
    thresholds, means = ax.lines[0].get_data()
    assert means == pytest.approx([np.mean(PEAKS.flows[PEAKS.flows >= u] - u) for u in thresholds])
    expected = stats.norm.interval(0.95, means[0], stats.sem(PEAKS.flows))
    assert band_at(ax, 25) == pytest.approx(expected) and "m³/s" in ax.get_ylabel()


def test_stability_of_the_shape_and_of_a_design_flood():
    fits = [fk.fit_peaks(PEAKS.above(u), "ml") for u in (30, 40)]
    ax = fk.plots.threshold_stability(PEAKS, thresholds=[40, 30], method="ml")
    assert ax.lines[0].get_ydata() == pytest.approx([fit.distribution.shape for fit in fits])
    assert band_at(ax, 30)[0] < fits[0].distribution.shape < band_at(ax, 30)[1]
    ax = fk.plots.threshold_stability(PEAKS, 100, thresholds=[30, 40], method="ml")
    row = fk.interval(fits[1], 100, simulations=2000).loc[100]
    assert ax.lines[0].get_ydata()[1] == pytest.approx(row.estimate)
    assert band_at(ax, 40) == pytest.approx((row.lower, row.upper))


def test_the_thresholds_stop_before_they_pass_the_design_flood():
    thresholds, floods = fk.plots.threshold_stability(PEAKS, 2).lines[0].get_data()
    assert np.all(floods >= thresholds) and floods[-1] < 1.05 * thresholds[-1]


@pytest.mark.parametrize("draw", [fk.plots.mean_excess, fk.plots.threshold_stability])
def test_bad_input_names_its_cause(draw):
    for peaks, thresholds, cause in [
        (fk.load("spey"), None, "not a Record"),
        (PEAKS.above(70), None, "too few peaks"),
        (PEAKS, [20, 30], "20 is below 25"),
        (PEAKS, 30, "two or more"),
        (PEAKS, [30, 150], "one peak|too few peaks"),
    ]:
        with pytest.raises(fk.FloodkitError, match=cause):
            draw(peaks, thresholds=thresholds)
