"""One call from the data to a finished report."""

import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from floodkit._core import saving
from floodkit._core.arguments import DEFAULT_SEED
from floodkit._core.display import caution_lines
from floodkit._core.errors import Caution, FloodkitError
from floodkit.regional.region import Region
from floodkit.reports.document import Document, Table

if TYPE_CHECKING:
    import pandas as pd

#: The module that writes each kind of file. Each is imported only when it is needed.
WRITERS = {
    ".html": "html",
    ".htm": "html",
    ".pdf": "pdf",
    ".docx": "word",
    ".xlsx": "workbook",
    ".ipynb": "notebook",
}


class _Usual(int):
    """A default, which can be told from the same number when it is given."""


_PERIOD, _LIFE, _SEED = map(_Usual, (100, 50, DEFAULT_SEED))


def _writer(suffix: str) -> str:
    if suffix.lower() not in WRITERS:
        raise FloodkitError(
            f"A report cannot be written as {suffix or 'a file with no extension'}. End its name "
            "in .html, .pdf, .docx, .xlsx or .ipynb."
        )
    return WRITERS[suffix.lower()]


def _target(path: object, sources: Sequence[Path]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise FloodkitError(f"Expected a name for the report, such as 'a.pdf', not {path!r:.40}.")
    target = Path(path).expanduser()
    saving.check_target(target, sources)
    _writer(target.suffix)
    return target


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """A finished report, which a notebook shows in full. Made by `report`."""

    _document: Document
    _sources: Sequence[Path]

    @property
    def answer(self) -> str:
        """The result, in one sentence."""
        return self._document.answer

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The report's cautions as it words them, the grave ones first."""
        return tuple(Caution(c.code, c.worded(), grave=c.grave) for c in self._document.cautions)

    @property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Each table by name, unrounded, and indexed by its first column."""
        import pandas as pd

        found = {}
        for block in (block for section in self._document.sections for block in section.blocks):
            if isinstance(block, Table):
                headings = [column.key or column.heading for column in block.columns]
                found[block.name] = pd.DataFrame(block.rows, columns=headings).set_index(
                    headings[0]
                )
        return found

    def render(self, kind: str = "html") -> bytes:
        """The content of the report's file: "html", "pdf", "docx", "xlsx" or "ipynb"."""
        writer = _writer(f".{str(kind).lstrip('.')}")
        return import_module(f"floodkit.reports.{writer}").render(self._document)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the report in the format that the name's extension gives.

        An earlier file of that name is replaced only once the new one is whole.
        """
        target = _target(path, self._sources)
        saving.write(target, self.render(target.suffix))
        return target

    def __repr__(self) -> str:
        heading = f"{self._document.kind}: {self._document.title}"
        return "\n".join([heading, self.answer, *caution_lines(self.cautions)])

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="{escape(self._document.kind)}" sandbox="" '
            'style="width:100%;height:40em;border:1px solid #999;background:white" '
            f'srcdoc="{escape(self.render().decode())}"></iframe>'
        )


def report(
    data: Any,
    path: str | os.PathLike[str] | None = None,
    *,
    distribution: str | Sequence[str] | None = None,
    method: str | None = None,
    return_period: ArrayLike = _PERIOD,
    level: float = 0.95,
    design_life: int = _LIFE,
    climate_allowance: float | Mapping[str, float] | None = None,
    history: bool = True,
    correlation: float | str | None = None,
    procedure: str | None = None,
    network: Any = None,
    descriptors: Any = None,
    edition: int | None = None,
    regional_skew: float | None = None,
    regional_skew_mse: float | None = None,
    low_threshold: float | None = None,
    peaks_over: float | None = None,
    separation: float | None = None,
    trough: float | None = None,
    trend: str | None = None,
    at: float | None = None,
    site: Any = None,
    title: str | None = None,
    seed: int = _SEED,
    quantity: str | None = None,
    prior: Any = None,
    rating_error: float | None = None,
    rating_above: float | None = None,
    regional_skew_only: bool = False,
    **reading: Any,
) -> Report:
    """Write the report on a model, or on a river or a region after fitting one.

    Parameters
    ----------
    data : Study, FloodModel, Record, Peaks, Region, dict, array_like or path
        A model is reported as it was fitted, and takes none of the options that choose one. A file
        or a folder is read first. Several stations make a region. A study, or its file, holds its
        own choices, and takes only those of what is shown, such as `return_period`.
    path : str or path, optional
        Where to write it, ending in .html, .pdf, .docx, .xlsx or .ipynb. It is never the input.
    distribution : str or list, optional
        By default the GLO for one river, and for a region the family whose Z is nearest 0. Method
        "bayes" takes several.
    method : str, optional
        The estimator for one river, as in `fit`.
    return_period : float or list
        The answer is for the first. The tables have them all, with 2 to 200 years.
    level : float
        The confidence level.
    design_life : int
        The years over which the risk is stated.
    climate_allowance : float or dict, optional
        A percentage to add for climate change, or several by name, shown apart from the estimate.
    history : bool
        Whether to use one river's historical floods, where they have a threshold and a period.
    correlation : float, optional
        The correlation between a region's sites. By default it is estimated from the records,
        but a growth curve that is given has the default of `interval`.
    procedure : {"single-site", "bulletin17c", "feh", "hosking-wallis", "peaks", "trend"}, optional
        The kind of model. Method "ema" means Bulletin 17C, and `peaks_over` and `trend` theirs.
    network : path, dict, Region or Network, optional
        The other rivers: for "feh" a folder of NRFA files, and for "hosking-wallis" the sites to
        pool with this one.
    descriptors : path or Descriptors, optional
        For "feh", the site's, unless it is a station of the network. Given as `data` instead,
        they make a report on an ungauged site.
    edition : {2025, 2008}, optional
        For "feh", as in `feh.analyse`.
    regional_skew, regional_skew_mse, regional_skew_only, low_threshold : optional
        For "bulletin17c", as in `fit`.
    peaks_over, separation, trough : float, optional
        Fit the peaks of a series over this threshold, as `peaks_over_threshold` takes them.
    trend : {"location", "scale", "both"}, optional
        Let these move with the year, as `vary` does in `fit_trend`.
    at, site : optional
        The year for which a trend's floods are given; the one site of a region to report on.
    title : str, optional
        By default, the record's name.
    seed : int
        The same seed gives the same report.
    quantity : str, optional
        What the values are if not flows, such as "water level". The report uses this word.
    prior, rating_error, rating_above : optional
        For method "bayes", as in `fit`, and so is `low_threshold`. The prior may also be the path
        of a region's file or folder.
    **reading
        For a file, the options of `read`. For any data, `to_units`, the units of the report; and
        for one river, `threshold` and `since`: every flood above that flow is known from that year.
        With a list of each, a threshold holds until the next begins. For "feh", the other keywords
        of `feh.analyse`.

    Examples
    --------
    >>> from floodkit import load
    >>> print(report(load("spey")).answer)
    The 100-year flood is 459 m³/s, with a 95% confidence interval of 288 to 2790 m³/s.
    """
    asked = dict(locals())
    from floodkit.reports import documents, inputs, subjects

    usual = inspect.signature(report).parameters
    options = {
        k: v
        for k, v in asked.items()
        if k not in ("data", "path", "reading") and v is not usual[k].default
    }
    sources = [each for used in (data, network, descriptors, prior) for each in inputs.paths(used)]
    if path is not None:
        _target(path, sources)
    model, choices, given, study = subjects.settled(data, options | reading)
    shown = {name: value for name, value in given.items() if name not in ("network", "descriptors")}
    shown |= {"prior": "the region"} if isinstance(shown.get("prior"), Region) else {}
    if study is None:
        document = documents.document(model, choices, shown)
    else:
        from floodkit.reports.study.review import review

        sources += study._paths().values()
        document = documents.document(model, choices, shown, review(study, choices))
    made = Report(
        document, [*sources, *(p for x in document.data.values() for p in inputs.paths(x))]
    )
    if path is not None:
        made.save(path)
    return made
