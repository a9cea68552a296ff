"""The DataFrame that results come in."""

from collections.abc import Iterable
from html import escape
from typing import Any

import pandas as pd

from floodkit._display import NO_MATHS, caution_lines, cautions_html, figures


class ResultTable(pd.DataFrame):
    """A DataFrame that prints its caption and its cautions.

    Those, and other facts such as `method` and `units`, are in ``attrs``, which outlives slicing
    and rounding. On the table itself they can be read as attributes.
    """

    def noted(self, caption: str, cautions: Iterable[str] = (), **facts: Any) -> "ResultTable":
        """Attach the caption, the cautions and other facts."""
        self.attrs = {"caption": caption, "cautions": tuple(cautions), **facts}
        return self

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self.attrs and name not in self.columns:
            return self.attrs[name]
        return super().__getattr__(name)

    def __repr__(self) -> str:
        body = self.to_string(float_format=figures, max_rows=60)
        cautions = caution_lines(self.attrs.get("cautions", ()))
        return "\n".join([self.attrs.get("caption", ""), body, *cautions])

    def _repr_html_(self) -> str:
        body = self.to_html(float_format=figures, max_rows=60, border=0)
        caption = f'<p style="max-width:46em">{escape(self.attrs.get("caption", ""))}</p>'
        cautions = cautions_html(self.attrs.get("cautions", ()))
        return f'<div class="floodkit-result {NO_MATHS}">{body}{caption}{cautions}</div>'
