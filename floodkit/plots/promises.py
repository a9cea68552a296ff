"""Promised against observed exceedance, on real rivers."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from floodkit._core.arguments import lookup
from floodkit.inference.real_rivers import real_river_test
from floodkit.plots.style import COLOURS, given_or_new, line_style

_USUAL = (
    "Predictive: GLO and GEV",
    "GLO by L-moments",
    "GEV by L-moments",
    "Log-Pearson III by moments",
)


def promised_and_observed(
    group: str = "All", methods: Sequence[str] = _USUAL, *, ax: Axes | None = None
) -> Axes:
    """How often each method's 100, 50 and 10-year floods were exceeded, with two standard errors.

    The groups and the methods are those of `real_river_test`.
    """
    ax, table = given_or_new(ax), real_river_test()
    rows = lookup(group, dict(iter(table.groupby("group", sort=False))), "group")
    by_method = dict(iter(rows.reset_index().groupby("method", sort=False)))
    ax.plot([0.5, 16], [0.5, 16], color=COLOURS["grey"], ls="-", lw=1, label="As promised")
    for index, method in enumerate(methods):
        own = lookup(method, by_method, "method")
        promised = 100 / own.return_period
        look = {"marker": "os^Dv<>PX"[index % 9], "ms": 5, "label": method, **line_style(index)}
        ax.errorbar(promised, own.exceeded, 2 * own.exceeded_se, elinewidth=1, **look)
    ax.set(xscale="log", yscale="log", xlim=(0.8, 13), ylim=(0.5, 16))
    ax.set_xticks([1, 2, 10], [f"{p}%\n{100 // p}-year" for p in (1, 2, 10)])
    ax.set_yticks([0.5, 1, 2, 3, 5, 10], ["0.5%", "1%", "2%", "3%", "5%", "10%"])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set(xlabel="Promised chance in a year", ylabel="Years that exceeded the flood")
    ax.set_title(f"{rows.stations.iloc[0]:,} rivers, each fitted to 20 of its years", loc="left")
    ax.legend(frameon=False, loc="lower right", fontsize=9)
    return ax
