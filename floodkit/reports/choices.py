"""What the user asked a report to show, whatever its model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core import arguments
from floodkit._core.errors import Caution, FloodkitError
from floodkit.inference.limits import STANDARD_PERIODS, fewest_simulations
from floodkit.models.base import FloodModel
from floodkit.reports.quantity import Wording

if TYPE_CHECKING:
    from floodkit._core.tables import Limits

#: A region of more station-years than this gets fewer simulations, to keep the wait short.
_LARGE, _FEWER = 20_000, 500


def regional_simulations(station_years: float) -> int:
    """The simulations for each step of a regional analysis."""
    return _FEWER if station_years > _LARGE else 2000


@dataclass(frozen=True)
class Choices:
    """These keywords of `report`, checked and held as plain values."""

    return_period: Any = 100
    level: float = 0.95
    design_life: float = 50
    climate_allowance: Any = None
    title: str | None = None
    seed: int = arguments.DEFAULT_SEED
    quantity: str | None = None

    def __post_init__(self) -> None:
        periods = [_tidy(t) for t in arguments.design_periods(self.return_period)]
        allowance = self.climate_allowance
        checked = {
            "return_period": periods if len(periods) > 1 else periods[0],
            "level": arguments.confidence_level(self.level),
            "design_life": arguments.count(self.design_life, "The design life, in years,"),
            "climate_allowance": None if allowance is None else _allowance(allowance),
            "title": None if self.title is None else str(self.title),
            "seed": arguments.count(self.seed, "seed", minimum=0),
            "quantity": None if self.quantity is None else _quantity(self.quantity),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def period(self) -> float:
        """The return period that the answer is for."""
        return _tidy(np.ravel(self.return_period)[0].item())

    def periods(self, model: FloodModel) -> list[float]:
        """The return periods of the tables: those asked for, and the usual ones that it has."""
        usual = (period for period in STANDARD_PERIODS if period > model._shortest)
        return sorted(map(_tidy, {*usual, *np.ravel(self.return_period)}))

    @property
    def longest(self) -> float:
        """The longest return period that a figure shows."""
        return max(500, *np.ravel(self.return_period))

    @property
    def confidence(self) -> str:
        """The level as a percentage."""
        return f"{100 * self.level:g}%"

    def interval_options(self, model: FloodModel) -> dict[str, Any]:
        """The keywords of `interval`, besides the level."""
        if model._counted == "years" or model._years <= _LARGE:
            return {"seed": self.seed}
        return {"seed": self.seed, "simulations": max(_FEWER, fewest_simulations(self.level))}

    def limits(self, model: FloodModel, periods: Any) -> "Limits":
        """The model's floods and limits. Where it has no limits they are NaN, with the cause."""
        from floodkit._core.tables import Limits

        try:
            return model.interval(periods, self.level, **self.interval_options(model))
        except FloodkitError as error:
            floods = model.design_flood(periods)
            if error.code != "no-limits" or not np.isfinite(floods).all():
                raise
            cause = error.caution("no-limits", "There is no confidence interval.", grave=True)
        none = np.full(len(periods), np.nan)
        table = Limits._of(np.array(periods, float), estimate=floods, lower=none, upper=none)
        facts = {"method": None, "level": self.level, "simulations": 0, "failures": 0}
        caption = f"{model.description}, from {model._evidence}."
        cautions = [cause, *model.cautions_for(periods)]
        return table.noted(caption, cautions, units=model.units, **facts, **model._conditions)

    def unanswered(self, cautions: Iterable[Caution]) -> list[Caution]:
        """The cautions, less the doubt that these are flows if the user has said what they are."""
        return [c for c in cautions if self.quantity is None or c.code != "other-quantity"]

    def wording(self, model: FloodModel) -> Wording:
        """What puts text about a model in the user's word for its quantity, if one was given."""
        record, source = model.record, getattr(model.record, "source", None)
        theirs = [self.title, model._name, record and record.origin, source and source.name]
        return Wording(self.quantity, filter(None, theirs))

    @property
    def _percentages(self) -> dict[str, float]:
        """The allowances for climate change by name. A lone one has none."""
        given = self.climate_allowance
        return {} if given is None else given if isinstance(given, dict) else {"": given}

    @property
    def allowances(self) -> dict[str, float]:
        """The factor of each allowance, by the words that head its floods."""
        return {
            f"With {percent:+g}% for climate{f', {name}' * bool(name)}": 1 + percent / 100
            for name, percent in self._percentages.items()
        }

    @property
    def cautions(self) -> list[Caution]:
        """A doubt for each allowance that could be a factor."""
        return [
            Caution(
                "allowance-doubtful",
                f"The climate allowance of {given:g} is taken as a percentage, and adds only "
                f"{given:g}%. If it is a factor, give {100 * (given - 1):.4g}.",
                grave=True,
            )
            for given in self._percentages.values()
            if 1 < given <= 2.5
        ]

    @property
    def allowance_columns(self) -> list[str]:
        """What a DataFrame or JSON calls the floods with each allowance."""
        return [f"with_allowance{f'_{name}' * bool(name)}" for name in self._percentages]

    def with_allowances(self, table: "Limits") -> "Limits":
        """The table, given a column for each allowance."""
        for column, factor in zip(self.allowance_columns, self.allowances.values(), strict=True):
            table[column] = factor * table.estimate
        return table

    def changed(self) -> dict[str, Any]:
        """The choices that differ from the defaults."""
        values = {each.name: (getattr(self, each.name), each.default) for each in fields(self)}
        return {name: value for name, (value, usual) in values.items() if value != usual}


def _tidy(value: float) -> float:
    return int(value) if value % 1 == 0 else float(value)


def _allowance(given: Any) -> Any:
    if isinstance(given, Mapping):
        named = {str(name): _allowance(arguments.number(x, str(name))) for name, x in given.items()}
        return named[""] if list(named) == [""] else named or None
    percent = arguments.number(given, "The climate allowance")
    if 0 < abs(percent) < 1 or percent <= -100:
        raise FloodkitError(
            f"The climate allowance is a percentage, and {percent:g} does not look like one. "
            "For flows 20% higher, give 20."
        )
    return _tidy(percent)


def _quantity(given: object) -> str:
    words = " ".join(given.split()) if isinstance(given, str) else ""
    if not 0 < len(words) <= 40:
        raise FloodkitError(
            f"quantity= must be a word or two, as 'water level', not {given!r:.40}."
        )
    return words
