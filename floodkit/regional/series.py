"""The Series that results come in."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from floodkit._tables import ResultTable


class ResultSeries(pd.Series):
    """A Series that keeps and prints its caption and its cautions, as a `ResultTable` does."""

    def noted(self, caption: str, cautions: Iterable[str] = (), **facts: Any) -> "ResultSeries":
        """Attach the caption, the cautions and other facts."""
        self.attrs = {"caption": caption, "cautions": tuple(cautions), **facts}
        return self

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self.attrs:
            return self.attrs[name]
        return super().__getattr__(name)

    def _table(self) -> ResultTable:
        return ResultTable(self.to_frame()).noted(**{"caption": "", **self.attrs})

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
