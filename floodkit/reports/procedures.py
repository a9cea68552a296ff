"""From a user's data and options to the model that a report, or the fit command, is about."""

import inspect
import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from floodkit._core import arguments
from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.descriptors import Descriptors
from floodkit.data.peaks import Peaks
from floodkit.data.record import Record
from floodkit.data.units import conversion, standard
from floodkit.distributions import family_named
from floodkit.inference.estimators import BAYES, EMA, method_named
from floodkit.models.base import PROCEDURES, FloodModel, as_model
from floodkit.models.peaks import fit_peaks
from floodkit.readers.agencies import holds_peaks, read_descriptors, read_peaks
from floodkit.readers.files import Records, read_series
from floodkit.readers.source import as_source
from floodkit.regional.analysis import nearest_family
from floodkit.regional.feh import Network, analyse
from floodkit.regional.feh.described import described
from floodkit.regional.feh.network import in_cumecs
from floodkit.regional.growth import growth_curve
from floodkit.regional.growth_limits import mean_correlation
from floodkit.regional.region import Region
from floodkit.reports import inputs
from floodkit.reports.choices import regional_simulations
from floodkit.reports.edits import Edits
from floodkit.statistics.declustering import peaks_over_threshold

#: The keywords of `report` that choose the model. Any other, bar `Choices`, is for the reading.
OPTIONS = (
    "procedure", "distribution", "method", "history", "regional_skew", "regional_skew_mse",
    "low_threshold", "peaks_over", "separation", "trough", "trend", "at", "network", "descriptors",
    "edition", "correlation", "site", "prior", "rating_error", "rating_above",
    "regional_skew_only",
)  # fmt: skip
#: The further keywords of `feh.analyse`, which `report` takes among its other keywords.
FEH_OPTIONS = tuple(
    name
    for name in list(inspect.signature(analyse).parameters)[2:]
    if name not in (*OPTIONS, "record", "seed")
)
_NORMAL = re.compile(r"([A-Za-z]+)[\s=:(]+([-+]?\d*\.?\d+)[\s,±]+(\d*\.?\d+)\)?")


def _one(subject: Record | Region, what: str) -> Record:
    if not isinstance(subject, Record):
        raise FloodkitError(
            f"{what} takes one river here, and the input holds {len(subject)}. Give one station's "
            "file, or choose one with station=."
        )
    return subject


def _declustered(data: Any, reading: dict, threshold: float | None, **rule: Any) -> Peaks:
    """The independent peaks of a series of flows, or of the file that holds one."""
    options = list(inspect.signature(read_series).parameters)[1:] if inputs.is_file(data) else []
    inputs.refuse_unknown(reading, [*options, "to_units"])
    source = None
    if inputs.is_file(data):
        file: Any = as_source(data)
        data = read_series(file, **{k: v for k, v in reading.items() if k in options})
        source = file.fingerprint
    if threshold is None or rule["separation"] is None:
        raise FloodkitError(
            "To take peaks from a series, give the threshold as peaks_over= and the fewest days "
            "between independent peaks as separation=. Those depend on the river."
        )
    given = {name: value for name, value in rule.items() if value is not None}
    return replace(peaks_over_threshold(data, threshold, **given), source=source)


def _peaks(
    data: Any,
    reading: dict,
    *,
    distribution: str = "gpa",
    method: str = "lmoments",
    peaks_over: float | None = None,
    separation: float | None = None,
    trough: float | None = None,
) -> FloodModel:
    reading = dict(reading)
    if (edits := reading.pop("_edits", Edits())).of_years or edits.removed:
        raise FloodkitError(
            "A fit to peaks takes no years, exclusions, thresholds or intervals from a study. Take "
            "those periods out of the series, and they count as gaps."
        )
    if distribution != "gpa":
        raise FloodkitError("distribution= has no part in a fit to peaks, whose sizes are a GPA.")
    if inputs.is_file(data):
        data = as_source(data)
        data = read_peaks(data) if holds_peaks(data) else data
    if not isinstance(data, Peaks):
        peaks = _declustered(data, reading, peaks_over, separation=separation, trough=trough)
    elif separation is not None or trough is not None:
        raise FloodkitError(
            "These are independent peaks already. Leave out separation= and trough=."
        )
    else:
        inputs.refuse_unknown(reading, ["to_units"])
        peaks = data if peaks_over is None else data.above(peaks_over)
    if units := reading.get("to_units"):
        factor = conversion(peaks.units, standard(units))
        sizes = {"flows": peaks.flows * factor, "threshold": peaks.threshold * factor}
        rejected = tuple((when, flow * factor) for when, flow in peaks.rejected)
        peaks = replace(peaks, **sizes, units=units, rejected=rejected)
    return fit_peaks(peaks, method)


def _site(given: Any) -> Descriptors:
    return read_descriptors(given) if inputs.is_file(given) else described(given)


def _holds_descriptors(data: Any) -> bool:
    try:
        return isinstance(data, Descriptors) or (inputs.is_path(data) and bool(_site(data)))
    except FloodkitError:
        return False


def _descriptors_of(record: Record, network: Network) -> Descriptors:
    """Those of the station in the network that has this record's flows."""
    for station in network.stations:
        if record._is_same_gauge(network.record(station)):
            return network.descriptors(station)
    raise FloodkitError(
        "The FEH method needs the catchment's descriptors, and the record is not one of the "
        "network's. Give its .cd3 or .xml file as descriptors=."
    )


def _feh(
    data: Any,
    reading: dict,
    *,
    distribution: str | None = None,
    history: bool = False,
    network: Any = None,
    descriptors: Any = None,
    edition: int | None = None,
    seed: int,
    **options: Any,
) -> FloodModel:
    reading = dict(reading)
    edits = reading.pop("_edits", Edits())
    edits.refuse_history("The FEH method")
    if reading.keys() & {"to_units", "threshold", "since"}:
        raise FloodkitError(
            "The FEH method works in m3/s, on the gauged years. Leave out to_units=, threshold= "
            "and since=."
        )
    by_number = isinstance(data, Network) or (inputs.is_path(data) and os.path.isdir(data))
    if by_number == (network is not None) or (by_number and set(reading) != {"station"}):
        raise FloodkitError(
            "The FEH method needs a site and a folder of NRFA files. Give the site's maxima or "
            "descriptors with network=, or the folder with station=."
        )
    network = data if by_number else network
    network = network if isinstance(network, Network) else Network.from_folder(network)
    site, record = None if descriptors is None else _site(descriptors), None
    if by_number:
        record = network.record(reading["station"])
        site = site or network.descriptors(reading["station"])
    elif site is None and _holds_descriptors(data):
        if reading:
            raise FloodkitError(f"A file of descriptors takes no {next(iter(reading))}=.")
        site = _site(data)
    else:
        record = in_cumecs(_one(inputs.subject(data, reading)[0], "The FEH method"))
        site = site or _descriptors_of(record, network)
    if record is None and edits.of_years:
        raise FloodkitError("The site is ungauged, so the study has no years to choose among.")
    options |= {"edition": edition, "distribution": distribution, "seed": seed}
    return analyse(site, network, record=record and edits.of_river(record), **options)


def _joined(record: Record, network: Region) -> tuple[str, Region]:
    """The site's name, and the network with the site in it once."""
    sites = Records()
    sites.failed = {str(site): Caution("left-out", why) for site, why in network.excluded.items()}
    sites.update({str(site): each for site, each in network.records.items()})  # type: ignore[misc]
    for name, each in sites.items():
        own = each.to_units(record.units) if record.units and getattr(each, "units", None) else each
        sites[name] = own
    for name, each in sites.items():
        if record._is_same_gauge(each):
            sites[name] = record
            return name, Region(sites)
    name = record.name or "the site"
    if name in sites or any(getattr(each, "name", "") == name for each in sites.values()):
        raise FloodkitError(
            f"The network has a different record called {name!r}. Remove that one, or rename "
            "it, so that one station is not counted twice."
        )
    sites[name] = record
    return name, Region(sites)


def _hosking_wallis(
    data: Any,
    reading: dict,
    *,
    distribution: str | None = None,
    history: bool = False,
    network: Any = None,
    correlation: float | str | None = None,
    site: Any = None,
) -> FloodModel:
    edits, of_network = reading.get("_edits", Edits()), {}
    edits.refuse_history("Pooling")
    if network is not None:
        named = {station: years for station, years in edits.excluded.items() if station}
        of_network = {"_edits": Edits(excluded=named, removed=edits.removed)}
        own = {None: edits.excluded[None]} if None in edits.excluded else {}
        reading = reading | {"_edits": replace(edits, excluded=own, removed={})}
    region, evidence = inputs.subject(data, reading)
    if evidence:
        raise FloodkitError("Pooling does not use historical floods. Leave out threshold=.")
    if isinstance(region, Record) or network is not None:
        record = _one(region, "Pooling with a network")
        if isinstance(network, Network):
            network = {station: network.record(station) for station in network.stations}
        others = None if network is None else inputs.subject(network, of_network)[0]
        if not isinstance(others, Region) or site is not None:
            raise FloodkitError(
                "Hosking and Wallis's method pools several rivers. Give a folder or a table of "
                "similar ones as network=, and no site=."
            )
        site, region = _joined(record, others)
    elif site is not None:
        names = {str(name): name for name in region}
        site = names[arguments.lookup(str(site), {name: name for name in names}, "site")]
    if correlation is None:
        correlation = round(float(np.clip(mean_correlation(region) or 0, 0, 0.99)), 2)
    family = distribution or nearest_family(region, regional_simulations(region.station_years))
    return growth_curve(region, family)._with(site=site, correlation=correlation)


#: The procedures that take more than one river's annual maxima, and so do their own reading.
_READING: dict[str, Callable[..., FloodModel]] = {
    "peaks": _peaks,
    "feh": _feh,
    "hosking-wallis": _hosking_wallis,
}


_OF_KIND = {"ema": "bulletin17c", "growth": "hosking-wallis"} | {
    k: k for k in ("feh", "peaks", "trend")
}


def every_procedure() -> dict[str, Callable[..., FloodModel]]:
    """What makes each kind of model, by name."""
    return PROCEDURES | _READING


def _taken(make: Callable[..., FloodModel]) -> list[str]:
    parameters = inspect.signature(make).parameters.values()
    named = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    return [*named, *FEH_OPTIONS] if make is _feh else named


def options_of(procedure: str) -> list[str]:
    """The options that a procedure has a use for."""
    return _taken(make) if (make := every_procedure().get(procedure)) else []


def procedure_of(model: FloodModel) -> str:
    """The name of the procedure that makes such a model."""
    return _OF_KIND.get(model._kind, "single-site")


def refuse_beside_a_study(options: dict[str, Any]) -> None:
    """Refuse options of the model or the reading, which a study must hold itself."""
    if options:
        raise FloodkitError(
            f"A study holds every choice about its data and its model, so it does not take "
            f"{listed(f'{name}=' for name in options)}. Put that in the study's file."
        )


def _made(name: str, given: tuple, options: dict[str, Any], seed: int) -> FloodModel:
    """A procedure's model. An option that it would ignore is refused."""
    makers = every_procedure()
    for option in options.keys() - _taken(makers[name]):
        others = [repr(other) for other, make in makers.items() if option in _taken(make)]
        if option in ("thresholds", "intervals"):
            raise FloodkitError(f"Several {option} are for the procedures {listed(others)}.")
        raise FloodkitError(
            f"{option}= has no part in the procedure {name!r}: it is for the "
            f"procedure{'s' * (len(others) > 1)} {listed(others)}. Leave it out."
        )
    return makers[name](
        *given, **options, **({"seed": seed} if "seed" in _taken(makers[name]) else {})
    )


def _implied(data: Any, options: dict[str, Any]) -> str | None:
    """The procedure that was named, or that an option or the data stand for."""
    if (name := options.pop("procedure", None)) is not None:
        name = arguments.lookup(name, {key: key for key in every_procedure()}, "procedure")
    if options.get("method") == EMA and name in (None, "bulletin17c"):
        del options["method"]
        return "bulletin17c"
    if name is None and ("peaks_over" in options or isinstance(data, Peaks)):
        return "peaks"
    return name or ("trend" if "trend" in options else None)


def _families(given: Any) -> str | list[str]:
    """The name of a family, or of several, which may be written as "glo,gev"."""
    named = re.split(r"\s*[,+]\s*", given.strip()) if isinstance(given, str) else given
    names = [family_named(n).name for n in (named if isinstance(named, list | tuple) else [named])]
    return names[0] if len(names) == 1 else names


def _prior(given: Any) -> Any:
    """A prior as `fit` takes it. Text may also be "skew=0,0.3", or name a region's files."""
    if isinstance(given, str) and given.strip().casefold() in ("rivers", "flat"):
        return given.strip()
    if inputs.is_path(given) and os.path.exists(os.path.expanduser(given)):
        region = inputs.subject(given, {})[0]
        if not isinstance(region, Region):
            raise FloodkitError("The file of a prior must hold several stations, and it has one.")
        return region
    if not isinstance(given, str):
        return given
    pairs = [_NORMAL.fullmatch(part.strip().replace("−", "-")) for part in given.split(";")]
    if not all(pairs):
        raise FloodkitError(
            f"The prior {given!r:.40} is not 'rivers', 'flat', or a file or a folder of similar "
            "rivers. Nor is it a parameter with its mean and standard deviation, as 'skew 0 0.3'."
        )
    return {pair[1].lower(): (float(pair[2]), float(pair[3])) for pair in pairs if pair}


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were set: None is no setting, and nor is the history left on."""
    options = options | {"history": None if options.get("history", True) else False}
    options["regional_skew_only"] = options.get("regional_skew_only") or None
    return {name: value for name, value in options.items() if value is not None}


def model_for(data: Any, given: dict[str, Any], seed: int, *, pool: bool = True) -> FloodModel:
    """The model that the data and these keywords of `report` call for.

    Without `pool`, many stations are refused unless the procedure is named.
    """
    if isinstance(getattr(data, "_model", data), FloodModel):
        if fitting := [f"{name}=" for name in given if name not in ("at", "site", "correlation")]:
            raise FloodkitError(
                f"The model is fitted already, so it does not take {listed(fitting)}. Leave that "
                "out, or give the data in place of the model."
            )
        model = as_model(data, "A report", **given)
        model._require_single("A report")
        return model
    options = {name: value for name, value in given.items() if name in (*OPTIONS, *FEH_OPTIONS)}
    reading = {name: value for name, value in given.items() if name not in options}
    if "distribution" in options and str(options.get("procedure")).lower() != "feh":
        options["distribution"] = _families(options["distribution"])
    if "prior" in options:
        options["prior"] = _prior(options["prior"])
    if "method" in options:
        options["method"] = method_named(options["method"])
    edits = reading.get("_edits", Edits())
    if "history" in options and (reading.keys() & {"threshold", "since"} or edits.thresholds):
        raise FloodkitError(
            "Turning the history off leaves out the floods that threshold= and since= describe. "
            "Do one or the other."
        )
    name = _implied(data, options)
    if isinstance(options.get("distribution"), list) and options.get("method") != BAYES:
        raise FloodkitError(
            "Several distributions are weighted together only by method= bayes. Give that, or name "
            "one distribution."
        )
    if name is None and inputs.is_file(data) and not inputs.is_folder(data):
        data = as_source(data)
        name = "peaks" if holds_peaks(data) else None
    if name in _READING:
        return _made(name, (data, reading), options, seed)
    subject, evidence = inputs.subject(data, reading)
    if name is None and isinstance(subject, Region):
        if not pool:
            raise FloodkitError(
                f"The input holds several stations. Choose from {listed(subject)} with station=, "
                "or pool them all with procedure= hosking-wallis."
            )
        for option in options.keys() & {"method", "history"}:
            raise FloodkitError(f"{option}= is for a report on one river. Leave it out.")
        return _made("hosking-wallis", (subject, {}), options, seed)
    name = name or "single-site"
    record = _one(subject, f"The procedure {name!r}")
    return _made(name, (record,), options | evidence, seed)
