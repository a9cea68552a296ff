"""Flood frequency curves on a return-period axis."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, LogLocator, NullLocator, StrMethodFormatter
from numpy.typing import ArrayLike

from floodkit._core.arguments import DEFAULT_SEED, Floats, design_periods, lookup
from floodkit._core.errors import FloodkitError
from floodkit.data.record import Record
from floodkit.distributions import Distribution
from floodkit.models.base import FloodModel, as_model
from floodkit.plots.style import COLOURS, POINTS, flow_label, given_or_new, literal, set_title
from floodkit.statistics.positions import Positions, resolve
from floodkit.statistics.samples import as_sample

_SHORTEST = 1.01
#: Keeps the axis transform finite for whatever matplotlib passes through it.
_JUST_OVER_ONE = 1 + 1e-12

_VARIATES: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "gumbel": (
        lambda t: -np.log(-np.log1p(-1 / np.maximum(t, _JUST_OVER_ONE))),
        lambda y: -1 / np.expm1(-np.exp(-np.clip(y, -50, 600))),
    ),
    "logistic": (
        lambda t: np.log(np.maximum(t, _JUST_OVER_ONE) - 1),
        lambda y: 1 + np.exp(np.clip(y, -50, 600)),
    ),
    "normal": (
        lambda t: -scipy.special.ndtri(1 / np.maximum(t, _JUST_OVER_ONE)),
        lambda y: 1 / scipy.special.ndtr(-np.clip(y, -7, 30)),
    ),
}


def return_period_axis(
    ax: Axes | None = None, *, variate: str = "gumbel", longest: float = 500
) -> Axes:
    """Make the x axis one of return periods, on which a Gumbel (or "logistic") plots straight.

    The x values of whatever is drawn on it are return periods in years. The "normal" variate is
    that of American practice, and is labelled with annual exceedance probabilities.
    """
    ax, longest = given_or_new(ax), design_periods(longest).item()
    ax.set_xscale("function", functions=lookup(variate, _VARIATES, "variate"))
    steps = (1, 2, 5) if longest <= 1000 else (1,)
    ticks = {1.1, 2, 5, *(step * 10**power for power in range(1, 10) for step in steps)}
    ax.xaxis.set_major_locator(FixedLocator(sorted(tick for tick in ticks if tick <= longest)))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:.10g}"))
    ax.set_xlim(_SHORTEST, longest)
    ax.set_xlabel(f"Return period (years, {variate.replace('gumbel', 'Gumbel')} scale)")
    if variate == "normal":
        chances = [99, 90, 70, 50, 30, 10, 4, 1, 0.2, *(10.0**-power for power in range(2, 8))]
        chances = [chance for chance in chances if 100 / chance <= longest]
        ax.xaxis.set_major_locator(FixedLocator([100 / chance for chance in chances]))
        ax.xaxis.set_major_formatter(lambda period, _: f"{100 / period:.3g}")
        ax.set_xlabel("Annual exceedance probability (%, normal scale)")
    return ax


def _paper(ax: Axes | None) -> Axes:
    if ax is not None and ax.get_xscale() in ("function", "return_period"):
        return ax
    return return_period_axis(ax)


def _periods(ax: Axes, count: int, shortest: float = 1) -> Floats:
    """Return periods evenly spaced across the axis, or across the part above `shortest`."""
    forward, back = _VARIATES["logistic"]
    left, right = forward(np.maximum(ax.get_xlim(), shortest * (1 + 1e-9)))
    return back(np.linspace(left, right, count))


def curve(model: FloodModel | Distribution, *, ax: Axes | None = None, **style: Any) -> Axes:
    """The frequency curve of a model or a distribution, or of each in a batch.

    A trend takes `at`, and a growth curve `site`. Other keywords, such as `label` and `color`, go
    to matplotlib's ``plot``.
    """
    shortest, model = 1.0, getattr(model, "_model", model)
    if isinstance(model, FloodModel) or not hasattr(model, "design_flood"):
        options = {name: style.pop(name) for name in ("at", "site") if name in style}
        model = as_model(model, "A curve", **options)
        shortest = model._shortest
    ax = _paper(ax)
    periods = _periods(ax, 150, shortest)
    ax.plot(periods, np.reshape(model.design_flood(periods), (-1, periods.size)).T, **style)
    return ax


def observations(
    data: Record | ArrayLike,
    *,
    positions: Positions = "gringorten",
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """The gauged floods, each at the return period that its plotting position gives it."""
    sample = as_sample(data, 2, "a frequency plot")
    if sample.batch_shape:
        raise FloodkitError("This figure takes one record, not a batch.")
    ax = _paper(ax)
    probability = resolve(positions, sample.n, interior=True)
    _points(ax, probability, np.sort(sample.values), **{"label": "Observed", **style})
    ax.set_ylabel(flow_label(sample.units))
    return ax


def _points(ax: Axes, probability: Floats, flows: Floats, **style: Any) -> None:
    """Floods, on an axis that is widened to hold them."""
    periods, (left, right) = 1 / (1 - probability), ax.get_xlim()
    ax.set_xlim(min(left, 1 + 0.8 * (periods.min() - 1)), max(right, 1.1 * periods.max()))
    ax.plot(periods, flows, **{**POINTS, **style})


def _floods(ax: Axes, model: FloodModel, positions: Positions) -> tuple[float, float]:
    """A model's floods, each marked as what it is. Returns the lowest and the highest drawn."""
    every = model.observations(positions)
    table = every.dropna(subset="flow").sort_values("probability")
    low, least, old = table.low_outlier, np.isinf(table.upper), ~table.gauged
    red = {"color": COLOURS["red"], "markersize": 6}
    crowd = {"markersize": 2.5, "alpha": 0.35, "zorder": 1} if len(model._plotted()) > 1 else {}
    plain = every.gauged.all() and not low.any()
    kinds: list[tuple[Any, str, dict[str, Any]]] = [
        (~old & ~low & ~least, model._plotted_as if plain else "Gauged", crowd),
        (low, "Low outlier", {"color": COLOURS["grey"], "marker": "x"}),
        (old & ~least, "Historical", {**red, "marker": "s", "markerfacecolor": COLOURS["red"]}),
        (old & least, "Historical, at least this large", {**red, "marker": "^"}),
        (~old & least, "At least this large", {"marker": "^"}),
    ]
    for chosen, label, style in kinds:
        if chosen.any():
            places = table.loc[chosen, ["probability", "flow"]].to_numpy().T
            _points(ax, *places, label=label, **style)
    if len(ranged := table[(table.lower < table.upper) & ~least]):
        periods = 1 / (1 - ranged.probability)
        ax.vlines(periods, ranged.lower, ranged.upper, COLOURS["ink"], lw=1, label="Flow interval")
    thresholds = np.unique(every.threshold[~every.gauged])
    faint: dict[str, Any] = {"c": COLOURS["grey"], "lw": 1}
    for place, level in enumerate(thresholds):
        ax.axhline(level, ls=":", label="" if place else "Threshold", **faint)
    if low.any():
        level = model.low_threshold  # type: ignore[attr-defined]
        ax.axhline(level, ls="-.", label="Low-outlier threshold", **faint)
    return table.flow.min(), max(table.flow.max(), table.upper[~least].max(), *thresholds)


def _gauged(model: FloodModel) -> Floats:
    if model.record is not None:
        return model.record.flows
    return np.concatenate([[], *(known.lower[known.gauged] for known in model._plotted())])


def _band(ax: Axes, model: FloodModel, level: float, seed: int) -> Any:
    """The model's limits across the axis; failing that, from 2 years on; failing that, None."""
    for shortest in (model._shortest, max(model._shortest, 2)):
        try:
            return model.interval(_periods(ax, 40, shortest), level, seed=seed)
        except FloodkitError as error:
            if error.code != "no-limits":
                raise
    ax.plot([], [], " ", label="(this model has no limits)")
    return None


def draw_models(
    ax: Axes,
    models: Sequence[tuple[str, FloodModel]],
    band: Callable[[], Any],
    positions: Positions = "gringorten",
    variate: str = "gumbel",
    longest: float = 500,
) -> Axes:
    """Labelled models of one record, with the limits that `band` gives once the axis is set."""
    first, lowest, highest = models[0][1], 0.0, 0.0
    return_period_axis(ax, variate=variate, longest=longest)
    if first._plotted():
        # The floods are placed by the model that knows most about them.
        def knowledge(model: FloodModel) -> tuple[int, int]:
            return sum(map(len, model._plotted())), getattr(model, "low_outliers", 0)

        lowest, highest = _floods(ax, max((each for _, each in models), key=knowledge), positions)
        # A paleoflood widens the axis, and the curve goes with it.
        left, longest = ax.get_xlim()
        return_period_axis(ax, variate=variate, longest=longest).set_xlim(left=left)
    for label, each in models:
        curve(each, ax=ax, label=literal(textwrap.fill(label, 48)))
    colour = ax.lines[-1].get_color()
    for label, floods in first._other_curves.items() if len(models) == 1 else ():
        periods = _periods(ax, 30)
        with suppress(FloodkitError):  # It may not reach the end of a very long axis.
            ax.plot(periods, floods(periods), label=label)
    top = 1.08 * max(highest, *(each.design_flood(longest) for _, each in models))
    if (limits := band()) is not None and limits.upper.notna().any():
        label = f"{100 * limits.level:g}% interval ({limits.method.replace('cohn', 'Cohn')})"
        look: dict[str, Any] = {"color": colour, "alpha": 0.17, "lw": 0, "label": label}
        ax.fill_between(limits.index, limits.lower, limits.upper, **look)
        # A wide band may leave the top of the figure, so as not to flatten the record.
        top = min(max(top, limits.upper.max()), 1.6 * top)
    if variate == "normal" and (flows := _gauged(first))[flows > 0].size and lowest >= 0:
        ax.set_yscale("log")
        ax.set_ylim(0.7 * flows[flows > 0].min(), 1.5 * top)
        ax.yaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if top < 300 * ax.get_ylim()[0] else (1,))
        )
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        ax.yaxis.set_minor_locator(NullLocator())
    elif lowest >= 0:
        ax.set_ylim(0, top)
    ax.set_ylabel(flow_label(first.units, first._quantity))
    ax.legend(frameon=False, loc="upper left", fontsize=9)
    return ax


def frequency_curve(
    fit: FloodModel | Sequence[FloodModel] | Mapping[str, FloodModel],
    *,
    level: float | None = 0.95,
    positions: Positions = "gringorten",
    variate: str = "gumbel",
    longest: float = 500,
    seed: int = DEFAULT_SEED,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """The observed floods and the curve of any kind of model, with its confidence band.

    The floods are placed as in `FloodModel.observations`, with historical floods, low outliers
    and intervals marked.

    Parameters
    ----------
    fit : FloodModel, or a list or dict of them
        Several fits of one record are drawn without bands. A dict's keys label them.
    level : float or None
        The level of the band, which is `interval` at each return period. None leaves it out.
    positions : str or array_like
        The plotting position of the observed floods.
    variate : {"gumbel", "logistic", "normal"}
        The scale of the return-period axis. "normal" shows annual exceedance probabilities, against
        the logarithm of the flow.
    longest : float
        The longest return period shown.
    seed : int
        The band agrees with the table that `interval` gives for the same seed.
    **options
        As in `interval`: `at` for a trend; `site` and `correlation` for a growth curve.
    """
    labelled = isinstance(fit, Mapping)
    given = (
        fit.values() if isinstance(fit, Mapping) else fit if isinstance(fit, Sequence) else [fit]
    )
    models = [as_model(each, "This figure", **options) for each in given]
    for model in models:
        model._require_single("This figure")
    if not models or any(not np.array_equal(_gauged(m), _gauged(models[0])) for m in models[1:]):
        raise FloodkitError("Give one or more fits of the same record. For others, use curve.")
    labels = list(fit) if labelled else [model.description for model in models]  # type: ignore[arg-type]
    axes = given_or_new(ax)

    def band() -> Any:
        return None if level is None or len(models) > 1 else _band(axes, models[0], level, seed)

    draw_models(
        axes, list(zip(map(str, labels), models, strict=True)), band, positions, variate, longest
    )
    set_title(axes, models[0]._name)
    return axes
