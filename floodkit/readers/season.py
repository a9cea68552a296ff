"""The part of each year that a gauge is asked to cover: its months, and the share of them."""

import re
from dataclasses import dataclass
from numbers import Integral

from floodkit._core.arguments import number
from floodkit._core.display import MONTHS
from floodkit._core.errors import Caution, FloodkitError
from floodkit.readers.dates import month_of

#: The first and the last month, as (4, 10), "4-10" or "April-October".
Season = str | tuple[int | str, int | str]


@dataclass(frozen=True)
class Coverage:
    """When a year starts, the months that count in it, and the share that must be present."""

    start: int
    months: tuple[int, ...]
    share: float

    @classmethod
    def of(
        cls, year_start: int | None, season: Season | None, share: float | None, usual: int = 1
    ) -> "Coverage":
        """From a user's options. A season that crosses the `usual` start begins its own year."""
        start = usual if year_start is None else year_start
        if not isinstance(start, Integral) or isinstance(start, bool) or not 1 <= start <= 12:
            raise FloodkitError(
                f"year_start must be the number of a month, from 1 to 12, not {start!r:.40}."
            )
        share = 1.0 if share is None else number(share, "completeness")
        if not 0 < share <= 1:
            raise FloodkitError(
                f"completeness must be above 0 and at most 1, not {share:g}. For 95%, give 0.95."
            )
        first, last = (int(start), (start - 2) % 12 + 1) if season is None else _ends(season)
        months = tuple((first + i - 1) % 12 + 1 for i in range((last - first) % 12 + 1))
        if start in months[1:] and year_start is not None:
            raise FloodkitError(
                f"A year from {MONTHS[start - 1]} would cut the season in two. Leave year_start= "
                "out, and the year starts with the season."
            )
        return cls(first if start in months[1:] else int(start), months, share)

    @property
    def cautions(self) -> list[Caution]:
        """What a reader must know of maxima that are not of whole years."""
        said = (
            f"The maxima are of {span(self.months[0], self.months[-1])} only. They are annual "
            "maxima only if no larger flood comes in the other months."
        )
        return [Caution("seasonal-maxima", said, grave=True)] * (len(self.months) < 12)


def span(first: int, last: int) -> str:
    """A run of months in words."""
    return " to ".join(MONTHS[month - 1] for month in dict.fromkeys((first, last)))


def _ends(season: Season) -> tuple[int, int]:
    parts = re.split(r" to |[-–,:\s]+", season.strip()) if isinstance(season, str) else season
    ends = [month_of(str(part)) for part in parts] if isinstance(parts, tuple | list) else []
    if len(ends) != 2 or not all(ends):
        raise FloodkitError(
            f"season= must be the first and the last month, such as '4-10', not {season!r:.40}."
        )
    return ends[0], ends[1]
