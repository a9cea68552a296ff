"""The dates and times of a series, in seconds. Each distinct spelling is read once."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from floodkit._core.errors import Caution, FloodkitError
from floodkit.readers import dates
from floodkit.readers.cells import tidy
from floodkit.readers.series.readings import DAY

#: Stands for a date or a time that cannot be read.
UNREAD = -(2**60)
_EPOCH = datetime.datetime(1970, 1, 1)


def day_number(year: int, month: int, day: int) -> int:
    """Seconds from 1970 to the start of a day."""
    try:
        return (datetime.date(year, month, day).toordinal() - _EPOCH.toordinal()) * DAY
    except (ValueError, OverflowError):
        return UNREAD


def read_date(cell: str, serial: bool = False) -> list[int]:
    """Each of `dates.date_readings`, in seconds. With `serial`, a number is a count of days."""
    text = tidy(cell).rstrip("T_, ")
    if serial and (moment := dates.from_serial(text)):
        return [int((moment - _EPOCH).total_seconds())] * 3
    text, clock = dates.split_time(text)
    time, offset = dates.read_time(clock) or (0, UNREAD)
    found = dates.date_readings(text)
    days = {
        d: day_number(*d[:3]) for d in set(found) if d and 1500 <= d.year <= 2500 and not offset
    }
    return [days[d] + int(time) if d in days and days[d] != UNREAD else UNREAD for d in found]


def read_clock(cell: str) -> tuple[float, int]:
    """A time of day and its offset, in seconds. Figures alone, such as 930, are not a time."""
    text = tidy(cell).lstrip("T")
    found = dates.read_time(text) if re.match(r"\d\d?[:.h]\d\d(?!\d)|[-:]*$", text) else None
    return found or (UNREAD, 0)


def split_stamps(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    """The date and the time of day in each cell, parted at the hour before the first colon."""
    cuts = [cell.find(":") - 2 for cell in cells]
    return (
        [cell[:cut] if cut > 0 else cell for cell, cut in zip(cells, cuts, strict=True)],
        [cell[cut:] if cut > 0 else "" for cell, cut in zip(cells, cuts, strict=True)],
    )


def is_serial(cell: str) -> bool:
    """Whether a cell could be a spreadsheet's count of days, and could not be a year."""
    return bool(re.fullmatch(r"(?:[3-9]\d{3}|[1-7]\d{4})(?:[.,]\d+)?", cell))


def is_stamp(cell: str, serial: bool = False) -> bool:
    """Whether a cell holds a whole date, with or without a time."""
    (date,), (time,) = split_stamps([cell])
    return (
        max(read_date(date, serial and is_serial(date))) != UNREAD and read_clock(time)[0] != UNREAD
    )


def read_dates(
    cells: Sequence[str], day_first: bool | None, serial: bool = False
) -> tuple[Any, list[Caution], FloodkitError | None]:
    """The distinct dates of a column, all read in the one order that suits them.

    Also gives cautions, and the error to raise if the order is in doubt and the dates are used.
    """
    orders = np.array([read_date(cell, serial) for cell in cells], dtype=np.int64).reshape(-1, 3).T
    short = any(
        re.fullmatch(r"\D*\d\d?\D+(?:\d\d?\D+)?\d\d\D*", cell) and is_stamp(cell)
        for cell in cells[:50]
    )
    cautions = [dates.SHORT_YEARS] * short
    if day_first is not None:
        return orders[0 if day_first else 1], cautions, None
    read = (orders != UNREAD).sum(axis=1)
    best = [i for i in range(3) if read[i] == read.max()]
    if all(np.array_equal(orders[i], orders[best[0]]) for i in best):
        return orders[best[0]], cautions, None
    # Every date can be read in two ways, so only an unbroken run of days can settle it.
    steps = {i: np.abs(np.diff(orders[i][orders[i] != UNREAD])) == DAY for i in best}
    unbroken = [i for i in best if steps[i].size and steps[i].all()]
    if len(unbroken) == 1:
        part = ("day", "month", "year")[unbroken[0]]
        said = f"The dates are read with the {part} first, which makes them consecutive."
        cautions.append(Caution("dates-assumed", said))
        return orders[unbroken[0]], cautions, None
    example = cells[int(np.argmax((orders[best] != orders[best[0]]).any(axis=0)))]
    doubt = FloodkitError(
        f"The date {example.strip()!r} could have its day or its month first, and no other date "
        "settles it.",
        python="Say which with day_first=True or day_first=False.",
        elsewhere="Say which with day_first= or month_first=.",
    )
    # The sparser reading, lest the first days of twelve months pass for twelve days in January.
    return orders[min(best, key=lambda i: steps[i].sum())], cautions, doubt
