"""What the study editor shows of a fit: the answer, the grave cautions and the curve."""

import base64
import io
from html import escape

from matplotlib.figure import Figure

from floodkit._core.display import cautions_html, with_units
from floodkit.explorers.live import paragraph
from floodkit.models.base import FloodModel
from floodkit.plots import frequency
from floodkit.plots.fonts import fit_fonts
from floodkit.plots.style import COLOURS, DPI, SIZE, dress, flow_label
from floodkit.reports import documents, prose
from floodkit.reports.study.study import Study

#: Above this many station-years, limits and plotted floods would make each change slow.
_QUICK = 2000


def outcome(study: Study, whole: FloodModel | None, changed: bool) -> tuple[str, str]:
    """The words and the picture, as HTML. `whole` is the fit with nothing left out."""
    model, choices = study.model, study._choices()
    period, growth = choices.period, documents.is_of_region(model)
    what = f"{period:g}-year {'growth factor' if growth else choices.quantity or 'flood'}"
    flood, before = float(model.design_flood(period)), whole if changed else None
    size = with_units(flood, model.units)
    if model._counted == "years" or model._years <= _QUICK:
        limits = choices.limits(model, [period])
        cautions = documents.doubts(model, limits, choices)
        said = f"{prose.answer(limits.iloc[0], model.units, choices, model._interval_kind)}."
    else:
        cautions, said = model.cautions_for(period), f"{size}. The report gives its limits."
    change = "With nothing left out there is no fit." if changed else "Nothing is left out."
    if before is not None:
        other = float(before.design_flood(period))
        share = f"{flood / other - 1:+z.1%}".replace("-", "−") if other else "from zero"
        change = f"With nothing left out it is {with_units(other, model.units)}, so the change is "
        change += f"{share}."
    grave = dict.fromkeys(c.worded(str) for c in (*study.cautions, *cautions) if c.grave)
    words = paragraph(f"{said} {change}", f"The {what}{model._when} is")
    words += paragraph(f"{model.description}, from {model._evidence}.", "Method:")
    alt = f"The fitted curve against return period. The {what} is {size}. {change}"
    alt += " The curve with nothing left out is faint behind it." * (before is not None)
    picture = base64.b64encode(_curve(model, before, max(200, period))).decode()
    return (
        words + cautions_html(grave),
        f'<img src="data:image/png;base64,{picture}" alt="{escape(alt)}" style="width:98%">',
    )


def _curve(model: FloodModel, before: FloodModel | None, longest: float) -> bytes:
    figure = Figure(figsize=(SIZE[0], 3.1), dpi=DPI, facecolor="white")
    figure.subplots_adjust(left=0.125, right=0.96, bottom=0.16, top=0.97)
    ax = dress(figure.subplots())
    if model._counted == "years" or model._years <= _QUICK:
        frequency.draw_models(ax, [("This study", model)], lambda: None, longest=longest)
    else:
        frequency.return_period_axis(ax, longest=longest)
        frequency.curve(model, ax=ax, label="This study")
        ax.set(ylim=(0, 1.08 * model.design_flood(longest)))
        ax.set_ylabel(flow_label(model.units, model._quantity))
    if before is not None:
        faint = {"color": COLOURS["grey"], "alpha": 0.45, "lw": 3, "linestyle": "-", "zorder": 1}
        frequency.curve(before, ax=ax, label="With nothing left out", **faint)
        ax.set_ylim(top=max(ax.get_ylim()[1], 1.08 * before.design_flood(ax.get_xlim()[1])))
    ax.legend(frameon=False, loc="upper left", fontsize=9)
    fit_fonts(figure)
    file = io.BytesIO()
    figure.savefig(file, format="png", pil_kwargs={"compress_level": 1})
    return file.getvalue()
