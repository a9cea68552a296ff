"""The figures hold the right numbers, whatever they look like."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import floodkit as fk


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def fit():
    return fk.fit(fk.load("spey"))


def test_frequency_curve(fit, ax):
    assert fk.plots.frequency_curve(fit, ax=ax) is ax
    points, line = ax.lines
    assert points.get_xydata()[-1] == pytest.approx([31.12 / 0.56, 387.8])
    assert line.get_ydata() == pytest.approx(fit.design_flood(line.get_xdata()))
    band = ax.collections[0].get_paths()[0].vertices
    assert band[:, 1].max() == pytest.approx(fk.interval(fit, 500).upper[500])
    assert "m³/s" in ax.get_ylabel()


@pytest.mark.parametrize(
    ("variate", "straight"), [("gumbel", fk.Gumbel(9, 2)), ("logistic", fk.GLO(9, 2, 0))]
)
def test_each_paper_makes_its_distribution_straight(ax, variate, straight):
    fk.plots.curve(straight, ax=fk.plots.return_period_axis(ax, variate=variate))
    x, y = ax.transScale.transform(ax.lines[0].get_xydata()).T
    assert y == pytest.approx(9 + 2 * x)


def test_no_flood_falls_off_the_axis(ax):
    fk.plots.frequency_curve(fk.fit(fk.load("umpqua")), longest=50, level=None, ax=ax)
    periods = ax.lines[0].get_xdata()
    assert ax.get_xlim()[0] < periods.min() and periods.max() < ax.get_xlim()[1]


def test_diagnostics(fit):
    qq, pp, density = Figure().subplots(3)
    p, x = fk.plotting_positions(31), np.sort(fit.flows)
    assert fk.plots.qq(fit, ax=qq).lines[1].get_xdata() == pytest.approx(fit.distribution.ppf(p))
    assert fk.plots.pp(fit, ax=pp).lines[1].get_xdata() == pytest.approx(fit.distribution.cdf(x))
    bars = fk.plots.density(fit, ax=density).patches
    assert sum(bar.get_width() * bar.get_height() for bar in bars) == pytest.approx(1)
    assert density.lines[0].get_ydata() == pytest.approx(
        fit.distribution.pdf(density.lines[0].get_xdata())
    )


def test_ratio_diagram(ax):
    fk.plots.ratio_diagram(fk.load("spey"), ax=ax)
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert lines["GLO"][:, 1] == pytest.approx((1 + 5 * lines["GLO"][:, 0] ** 2) / 6)
    assert lines["Gumbel"][0] == pytest.approx([0.1699, 0.1504], abs=1e-4)
    assert ax.lines[-1].get_xydata()[0] == pytest.approx([0.402, 0.242], abs=1e-3)


@pytest.mark.parametrize("name", ["spey", "boyne", "guadalupe", "big_sandy", "huangbizhuang"])
def test_time_series_shows_every_flood(ax, name):
    record = fk.load(name)
    past = [] if record.historical is None else record.historical.flows
    fk.plots.time_series(record, ax=ax)
    assert len(ax.patches) + len(ax.lines) == len(record) + len(past)
    assert max(bar.get_height() for bar in ax.patches) == np.nanmax([*record.flows, *past])


@pytest.mark.parametrize("draw", ["time_series", "ratio_diagram", "frequency_curve"])
def test_a_name_is_not_read_as_mathematics(ax, eight, draw):
    record = fk.Record(eight, name=r"$a_b^$ \x", units="$^$")
    getattr(fk.plots, draw)(fk.fit(record) if draw == "frequency_curve" else record, ax=ax)
    picture = io.StringIO()
    ax.figure.savefig(picture, format="svg")
    assert "a_b^" in picture.getvalue()


def test_refusals(fit, ax, eight):
    with pytest.raises(fk.FloodkitError, match="same record"):
        fk.plots.frequency_curve([fit, fk.fit(eight)], ax=ax)
    with pytest.raises(fk.FloodkitError, match="one record"):
        fk.plots.qq(fk.fit([eight, eight]), ax=ax)
