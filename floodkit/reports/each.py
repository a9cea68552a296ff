"""Fitting every station of a file on its own."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit._core.progress import progress
from floodkit.models.base import FloodModel
from floodkit.readers.failures import with_causes
from floodkit.readers.files import read_many
from floodkit.regional.feh import Network
from floodkit.regional.region import Region
from floodkit.reports import inputs, procedures
from floodkit.reports.choices import Choices
from floodkit.reports.study.study import Study, is_study
from floodkit.reports.subjects import parted

if TYPE_CHECKING:
    from floodkit._core.tables import ResultTable

_Maker = Callable[[], tuple[FloodModel, Choices]]
_FIRST = ["station", "return_period", "estimate", "lower", "upper"]
_LAST = ["units", "years", "method", "failure", "caution_codes", "cautions"]


class _Station(NamedTuple):
    """What makes a station's model, and the length of its record."""

    make: _Maker
    years: int

    def __call__(self) -> tuple[FloodModel, Choices]:
        return self.make()


def _of_studies(path: Any, options: dict[str, Any], shown: dict[str, Any]) -> dict[str, _Maker]:
    def make(opened: Callable[[], Study]) -> tuple[FloodModel, Choices]:
        study = opened()
        return study.model, study._choices(**shown)

    procedures.refuse_beside_a_study(options)
    makers = {} if isinstance(path, Study) else Study._makers(path)
    if not makers or "" in makers:
        raise FloodkitError(
            "A study in TOML has one answer. To fit each station, give the file of data, or a "
            "PeakFQ specification."
        )
    return {station: partial(make, opened) for station, opened in makers.items()}


def _of_stations(data: Any, options: dict[str, Any], choices: Choices) -> dict[Any, Any]:
    """What makes each station's model, or the cause for a station that has no record."""

    def make(data: Any, **more: Any) -> tuple[FloodModel, Choices]:
        return procedures.model_for(data, options | more, choices.seed, pool=False), choices

    if for_one := [f"{name}=" for name in ("station", "historical", "site") if name in options]:
        raise FloodkitError(f"{listed(for_one)} is for one station, not for each. Leave it out.")
    if options.get("procedure") == "feh" and (inputs.is_folder(data) or isinstance(data, Network)):
        network = data if isinstance(data, Network) else Network.from_folder(data)
        return {s: partial(make, network, station=s) for s in network.stations} | network.excluded
    if inputs.is_file(data):
        reading = {k: options.pop(k) for k in inputs.READING_OPTIONS if k in options}
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            data = read_many(data, **reading)  # The table names each failure itself.
    failed = data.excluded if isinstance(data, Region) else getattr(data, "failed", {})
    sites = data.records if isinstance(data, Region) else data
    if not isinstance(sites, Mapping):
        sites = {getattr(data, "name", ""): data}
    return {site: _Station(partial(make, x), np.size(x)) for site, x in sites.items()} | dict(
        failed
    )


def _rows(make: _Maker, asked: bool) -> list[dict[str, Any]]:
    from floodkit.reports.documents import doubts

    model, choices = make()
    periods = choices.return_period if asked else choices.periods(model)
    table = choices.limits(model, periods if isinstance(periods, list) else [periods])
    cautions = doubts(model, table, choices)
    about = {
        "units": model.units,
        "years": model.n,
        "method": model.description,
        "caution_codes": " ".join(dict.fromkeys(caution.code for caution in cautions)),
        "cautions": " | ".join(choices.wording(model)(caution.worded()) for caution in cautions),
    }
    floods = choices.with_allowances(table)[[*_FIRST[2:], *choices.allowance_columns]]
    return [{**row, **about} for row in floods.reset_index().to_dict("records")]


def fit_each(data: Any, **options: Any) -> "ResultTable":
    """Fit every station on its own, and give one table. The options are those of `report`.

    The data are a file or a folder of several stations, a dict of records, or a PeakFQ
    specification. The floods are those that each station would get alone.

    Returns
    -------
    DataFrame
        A row for each `station` and `return_period`, with `estimate`, `lower`, `upper`, `units`,
        `years`, `method`, `caution_codes` and `cautions`. A station that cannot be read or fitted
        has one row, with the cause in `failure`. The records are screened, but the report's test of
        fit is not run.
    """
    from floodkit._core.tables import ResultTable

    shown, options = parted(options)
    choices, found = Choices(**shown), {}
    makers = (
        _of_studies(data, options, shown)
        if is_study(data)
        else _of_stations(data, options, choices)
    )
    failed: dict[Any, Caution] = {}
    # Records of one length share the simulations behind their limits.
    in_turn = sorted(makers.items(), key=lambda pair: getattr(pair[1], "years", 0))
    for station, make in progress(in_turn, "Fitting stations"):
        try:
            if isinstance(make, str):
                raise FloodkitError(make.worded() if isinstance(make, Caution) else make)
            found[station] = _rows(make, "return_period" in shown)
        except FloodkitError as error:
            failed[station] = error.caution("left-out")
            found[station] = [{"failure": error.worded()}]
    if len(failed) == len(makers):
        raise with_causes("No station could be fitted.", failed, 3)
    rows = [{"station": station, **row} for station in makers for row in found[station]]
    table = ResultTable(rows, columns=[*_FIRST, *choices.allowance_columns, *_LAST])
    table[_LAST[-3:]] = table[_LAST[-3:]].astype(object).fillna("")
    said = f"{len(failed)} of the {len(makers)} stations have no fit: {listed(failed, 6)}."
    caption = f"{len(makers) - len(failed)} stations, each fitted on its own."
    return table.noted(caption, [Caution("left-out", said)] * bool(failed), failed=failed)
