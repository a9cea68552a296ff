"""The keywords that `analyse`, `qmed` and `pooling_group` share, checked once."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from floodkit._core import arguments
from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.stations import station_label
from floodkit.regional.feh.curves import LABELS
from floodkit.regional.feh.editions import PRACTICES

#: Stations, each with the reason for choosing it, which may be empty.
Reasons = dict[str, str]
_SWITCHES = ("site_weight", "urban_record", "non_flood_years", "small_catchment")
_NAMED: dict[str, Mapping[str, Any]] = {"distribution": LABELS, "practice": PRACTICES}
_OPPOSED = (("include", "exclude"), ("add_donors", "remove_donors"))
_YEARS = (1900, 2200)


@dataclass(frozen=True)
class Options:
    """The choices that shape an analysis. None leaves one to the edition and the site."""

    site_weight: bool | None = None
    urban_record: bool = True
    distribution: str = "glo"
    non_flood_years: bool = False
    urban_year: int | None = None
    practice: str | None = None
    small_catchment: bool | None = None
    include: Reasons = field(default_factory=dict)
    exclude: Reasons = field(default_factory=dict)
    add_donors: Reasons = field(default_factory=dict)
    remove_donors: Reasons = field(default_factory=dict)

    @classmethod
    def of(cls, **given: Any) -> "Options":
        """The options from a caller's keywords, in which None is the default."""
        options = cls(**{k: _checked(k, value) for k, value in given.items() if value is not None})
        for add, remove in _OPPOSED:
            if both := [s for s in getattr(options, add) if s in getattr(options, remove)]:
                raise FloodkitError(f"Both {add}= and {remove}= name {listed(both)}. Choose one.")
        return options

    @property
    def stations(self) -> list[str]:
        """Every station that is added or removed."""
        return [station for pair in _OPPOSED for name in pair for station in getattr(self, name)]

    @property
    def keywords(self) -> dict[str, Any]:
        """Those that are not the default, as a call would give them."""
        usual, names = Options(), (each.name for each in fields(self))
        changed = {k: getattr(self, k) for k in names if getattr(self, k) != getattr(usual, k)}
        bare = {k: list(v) for k, v in changed.items() if type(v) is dict and not any(v.values())}
        return changed | bare


def _checked(name: str, value: Any) -> Any:
    if name in _SWITCHES:
        if not isinstance(value, bool | np.bool_):
            raise FloodkitError(f"{name} must be True or False, not {value!r:.40}.")
        return bool(value)
    if name in _NAMED:
        return arguments.lookup(value, {key: key for key in _NAMED[name]}, f"FEH {name}")
    if name == "urban_year":
        if (year := arguments.count(value, name, _YEARS[0])) > _YEARS[1]:
            raise FloodkitError(f"urban_year must be a year up to {_YEARS[1]}, not {year}.")
        return year
    if not isinstance(value, Mapping):
        stations = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        value = dict.fromkeys(map(station_label, np.ravel(np.array(stations, dtype=object))))
    return {station_label(s): "" if why is None else str(why).strip() for s, why in value.items()}


def with_reasons(stations: Reasons) -> str:
    """The stations as in a sentence, each with its reason in brackets."""
    each = (f"{s} ({why.rstrip('.')})" if why else s for s, why in stations.items())
    return listed(each, len(stations))


def chosen(stations: Collection[str], added: Reasons) -> dict[str, list[Any]]:
    """The columns that say which of a table's stations were added by choice, and why."""
    return {"added": [s in added for s in stations], "reason": [added.get(s, "") for s in stations]}


def not_there(removed: Collection[str], where: str) -> list[Caution]:
    """A caution for stations whose removal changes nothing, as when a number is mistyped."""
    text = (
        f"Removing {listed(sorted(removed))} changes nothing, since no such station would be "
        f"{where}. Check the number."
    )
    return [Caution("idle-removal", text, grave=True)] * bool(removed)
