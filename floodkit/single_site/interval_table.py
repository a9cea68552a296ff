"""The table that `interval` returns."""

from html import escape

import pandas as pd

from floodkit._display import NO_MATHS, caution_lines, cautions_html, figures, typeset


class IntervalTable(pd.DataFrame):
    """A DataFrame of design floods and limits that prints its method and its cautions.

    The same facts are in ``attrs``, which outlives slicing and rounding.
    """

    @property
    def method(self) -> str:
        """The name of the interval's method."""
        return self.attrs["method"]

    @property
    def level(self) -> float:
        """The confidence level."""
        return self.attrs["level"]

    @property
    def units(self) -> str | None:
        """The units of the flows, where known."""
        return self.attrs["units"]

    @property
    def cautions(self) -> tuple[str, ...]:
        """The cautions of the fit, then those of the interval."""
        return self.attrs["cautions"]

    def _caption(self) -> str:
        facts = self.attrs
        units = f" Flows in {typeset(self.units)}." if self.units else ""
        return (
            f"{facts['fit']}, from {facts['n']} years.{units} {100 * self.level:g}% limits by the "
            f"{self.method} method ({facts['simulations']:,} simulations, "
            f"{facts['failures']} failed, seed {facts['seed']})."
        )

    def __repr__(self) -> str:
        body = self.to_string(float_format=figures, max_rows=60)
        return "\n".join([self._caption(), body, *caution_lines(self.cautions)])

    def _repr_html_(self) -> str:
        body = self.to_html(float_format=figures, max_rows=60, border=0)
        caption = f'<p class="{NO_MATHS}" style="max-width:46em">{escape(self._caption())}</p>'
        return f'<div class="floodkit-result">{body}{caption}{cautions_html(self.cautions)}</div>'
