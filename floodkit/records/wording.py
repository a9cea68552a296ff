"""Months and years as the cautions write them."""

from collections.abc import Iterable

import numpy as np

from floodkit._display import listed

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
SHORT_YEARS = "Years written with two digits are taken to be within the last 100 years."


def runs(years: Iterable[int]) -> list[list[int]]:
    """The years in order, parted wherever one does not follow the last."""
    every = np.array(sorted(years))
    parts = np.split(every, np.flatnonzero(np.diff(every) > 1) + 1)
    return [part.tolist() for part in parts if part.size]


def year_ranges(years: Iterable[int], most: int = 12) -> str:
    """Years in words, with a run of three or more as its ends."""
    parts = ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run) for run in runs(years))
    return listed((word for part in parts for word in part), most)
