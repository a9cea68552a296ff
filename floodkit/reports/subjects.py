"""From whatever `report` or a command is given to its model and to what it must show."""

from dataclasses import fields
from typing import Any, NamedTuple

from floodkit.models.base import FloodModel
from floodkit.reports import procedures
from floodkit.reports.choices import Choices
from floodkit.reports.study.study import Study, is_study


class Settled(NamedTuple):
    """A model, what to show of it, the options that it was made with, and its study if any."""

    model: FloodModel
    choices: Choices
    options: dict[str, Any]
    study: Study | None = None


def parted(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that were set: those of `Choices`, and those of the reading and the model."""
    rest = procedures.given(options)
    return {f.name: options[f.name] for f in fields(Choices) if f.name in options}, {
        name: value for name, value in rest.items() if name not in Choices.__dataclass_fields__
    }


def settled(data: Any, options: dict[str, Any], *, pool: bool = True) -> Settled:
    """What these keywords of `report` come to. `pool` is that of `procedures.model_for`."""
    shown, given = parted(options)
    if not is_study(data):
        choices = Choices(**shown)
        return Settled(procedures.model_for(data, given, choices.seed, pool=pool), choices, given)
    study = (
        data if isinstance(data, Study) else Study.open(data, station=given.pop("station", None))
    )
    procedures.refuse_beside_a_study(given)
    return Settled(study.model, study._choices(**shown), study._options, study)
