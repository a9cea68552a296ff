"""What the user asked of a report."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from floodkit import _inputs
from floodkit.distributions import family_named
from floodkit.errors import FloodkitError
from floodkit.single_site.estimators import estimator_named
from floodkit.single_site.intervals import STANDARD_PERIODS


@dataclass(frozen=True)
class Choices:
    """The keywords of `report`, checked and held as plain values."""

    distribution: str | None = None
    method: str | None = None
    return_period: Any = 100
    level: float = 0.95
    design_life: float = 50
    climate_allowance: float | None = None
    history: bool = True
    correlation: float | None = None
    title: str | None = None
    seed: int = _inputs.DEFAULT_SEED

    def __post_init__(self) -> None:
        periods = [_tidy(t) for t in _inputs.return_periods(self.return_period).ravel()]
        checked: dict[str, Any] = {
            "return_period": periods if len(periods) > 1 else periods[0],
            "level": _inputs.confidence_level(self.level),
            "design_life": _inputs.count(self.design_life, "The design life, in years,"),
            "history": bool(self.history),
            "seed": _inputs.count(self.seed, "seed", minimum=0),
        }
        for name, check in (
            ("distribution", lambda given: family_named(given).name),
            ("method", lambda given: estimator_named(given).name),
            ("climate_allowance", _allowance),
            ("correlation", lambda given: _inputs.number(given, "correlation")),
            ("title", str),
        ):
            if getattr(self, name) is not None:
                checked[name] = check(getattr(self, name))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def period(self) -> float:
        """The return period that the answer is for."""
        return np.ravel(self.return_period)[0].item()

    @property
    def periods(self) -> list[float]:
        """The return periods of the tables."""
        return sorted(map(_tidy, {*STANDARD_PERIODS, *np.ravel(self.return_period)}))

    @property
    def confidence(self) -> str:
        """The level as a percentage."""
        return f"{100 * self.level:g}%"

    def changed(self) -> dict[str, Any]:
        """The choices that differ from the defaults."""
        values = {each.name: (getattr(self, each.name), each.default) for each in fields(self)}
        return {name: value for name, (value, usual) in values.items() if value != usual}

    def refuse(self, names: tuple[str, ...], why: str) -> None:
        """Refuse options that would otherwise be ignored."""
        for name in names:
            if name in self.changed():
                flag = "no-history" if name == "history" else name.replace("_", "-")
                raise FloodkitError(f"{name}= (--{flag}) {why}. Leave it out.")


def _tidy(value: float) -> float:
    return int(value) if value % 1 == 0 else float(value)


def _allowance(given: Any) -> float:
    percent = _inputs.number(given, "The climate allowance")
    if 0 < abs(percent) < 1 or percent <= -100:
        raise FloodkitError(
            f"The climate allowance is a percentage, and {percent:g} does not look like one. "
            "For flows 20% higher, give 20."
        )
    return _tidy(percent)
