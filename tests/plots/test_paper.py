"""Probability paper, measured in pixels on a drawn figure."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy import stats

import floodkit as fk
import floodkit.plots

P = np.array([0.02, 0.1, 0.5, 0.9, 0.99, 0.995])
#: Each paper, and a distribution of SciPy's that should be straight on it.
PAPERS = [
    (None, stats.gumbel_r(100, 30)),
    (fk.Pearson3(0, 1, 3), stats.pearson3(3, 100, 30)),
    (fk.Pearson3(0, 1, -2), stats.pearson3(-2, 100, 30)),
    (fk.GEV(5e4, 1e3, -0.3), stats.genextreme(-0.3, 100, 30)),
    (stats.gengamma(2, 0.7), stats.gengamma(2, 0.7, 100, 30)),
]


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure()).figure.subplots()


def bend(ax, line):
    """The furthest that a line strays from its chord, in pixels."""
    ax.figure.canvas.draw()
    x, y = ax.transData.transform(line.get_xydata()).T
    assert np.ptp(x) > 200 and np.ptp(y) > 200
    return np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]])).max()


@pytest.mark.parametrize(("paper", "river"), PAPERS)
@pytest.mark.parametrize(("scale", "values"), [("probability", P), ("return_period", 1 / (1 - P))])
def test_the_distribution_is_straight_and_its_labels_are_apart(ax, paper, river, scale, values):
    ax.set_xscale(scale, distribution=paper)
    assert bend(ax, *ax.plot(values, river.ppf(P))) < 1e-4
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) >= 3 and all(a.x1 < b.x0 for a, b in pairwise(boxes))
    there = ax.xaxis.get_transform()
    assert there.inverted().transform(there.transform(values)) == pytest.approx(values)


def test_it_goes_on_the_y_axis_of_a_finished_plot_and_survives_pickling(ax):
    ax.plot(stats.norm.ppf(P), P)
    ax.set_yscale("probability", distribution=fk.Pearson3(0, 1, 0))
    (copy,) = pickle.loads(pickle.dumps(ax.figure)).axes
    FigureCanvasAgg(copy.figure)
    assert bend(copy, copy.lines[0]) < 1e-4


def test_floodkits_plots_keep_the_paper(ax):
    fit = fk.fit(fk.load("spey"), "glo")
    fk.plots.curve(fit, ax=fk.plots.probability_paper(fit, ax=ax))
    assert bend(ax, ax.lines[0]) < 1e-4
    fk.plots.curve(fk.Gumbel(100, 200), ax=ax)
    assert bend(ax, ax.lines[1]) > 20
    assert "GLO paper" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("scale", "view"), [("probability", (0.01, 0.99)), ("return_period", (1.01, 500))]
)
def test_an_empty_axis_and_impossible_limits_get_a_usable_view(ax, scale, view):
    ax.set_xscale(scale)
    ax.figure.canvas.draw()
    assert len(ax.get_xticks()) >= 5
    ax.set_xlim(-1, 1e13)
    assert ax.get_xlim() == view


def test_a_narrow_view_still_has_ticks(ax):
    ax.set_xscale("return_period")
    ax.set_xlim(22, 45)
    assert len(ax.get_xticks()) >= 3


def test_what_is_not_a_probability_gets_no_place(ax):
    ax.set_xscale("probability")
    places = ax.xaxis.get_transform().transform([-0.014, 0.5, 1.2, np.nan])
    assert np.isnan(places).tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    ("paper", "longest", "message"),
    [
        ("gev", 100, "with its parameters"),
        (fk.GEV(0, 1, [0, 0.1]), 100, "one at a time"),
        (fk.Gumbel(0, 1), 0.99, "greater than 1"),
        (fk.Gumbel(0, 1), 1.005, "must be above"),
    ],
)
def test_refusals(ax, paper, longest, message):
    with pytest.raises(fk.FloodkitError, match=message):
        fk.plots.probability_paper(paper, longest=longest, ax=ax)
