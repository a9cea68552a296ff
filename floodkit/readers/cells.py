"""What one cell of a table says: a number, a date, or that there is no value."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from statistics import median

from floodkit.readers import vocabulary
from floodkit.readers.dates import parse_when
from floodkit.readers.vocabulary import words

_MISSING = re.compile(
    r"|[-–—.?*/]+|#?n[/.]?a\.?|nan|null|none|nil|<na>|missing|gap|n[/.]?[dr]\.?|m|unknown"
    r"|no ?(?:data|record|value|reading)|not (?:available|recorded|measured|gauged)"
    r"|k\.? ?a\.?|brak(?: danych)?|lacune|l(?:ü|ue)cke|falha|s/d|#nv|缺测?|欠測",
    re.I,
)
_NUMBER = re.compile(
    r"(?P<bound>[<>≤≥]=?)?\s*(?P<rough>[~≈]|ca?\.|e(?= ?\d))?\s*(?P<sign>[-+])?"
    r"(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
    r"(?P<power>e[-+]?\d{1,3})?\s*(?P<tail>[a-z*†‡⁰¹²³⁴-⁹(\[].{0,11})?",
    re.I,
)
_FLAG = re.compile(
    r"[*†‡⁰¹²³⁴-⁹]+(?:,[¹²³⁴-⁹])*\)?|[(\[]?(?:[abder]|est\.?|estimated?)[)\]]?|\[\d\]", re.I
)


class Unsaved(str):
    """A formula for which a workbook holds no value."""

    __slots__ = ()
    #: What is said of one.
    REMEDY = (
        "which is a formula with no saved value. Open the workbook in a spreadsheet program and "
        "save it again, so that it is calculated."
    )


class Flattened(str):
    """Text among numbers, from a workbook that does not tell which of its digits were raised."""

    __slots__ = ()


class Exact(str):
    """A number that a workbook held as a number, so that its point is surely the decimal one."""

    __slots__ = ()

    @classmethod
    def of(cls, value: float) -> "Exact":
        """The number as text, never with the three decimals that could pass for thousands."""
        text = repr(value).removesuffix(".0")
        return cls(text + "0" if text[-4:-3] == "." and "e" not in text else text)


def tidy(cell: str) -> str:
    """A cell without its padding, invisible characters and typographic minus signs."""
    if cell[:1] in "='" and (kept := re.fullmatch(r"""="([-\d.,/ ]+)"|'([-\d.,/ ]+)""", cell)):
        # The two ways of making a spreadsheet keep a number as it was typed.
        cell = kept[1] or kept[2]
    if cell.isascii():
        return cell.strip()
    if re.fullmatch("[０-９．，－／\u3000]+", cell):
        cell = unicodedata.normalize("NFKC", cell)
    cell = re.sub("[\u200b\u200e\u200f\ufeff]", "", cell).replace("−", "-")
    return re.sub("[\u00a0\u2009\u202f]", " ", cell).strip()


@lru_cache(maxsize=2**16)
def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds a usual way of writing that it is."""
    return bool(_MISSING.fullmatch(cell))


def is_summary_word(cell: str) -> bool:
    """Whether a cell is a bare word such as Mean. N and SD12 may be the names of stations."""
    return len(cell) > 1 and cell.isalpha() and words(cell) <= vocabulary.SUMMARY


def is_nines(flow: float) -> bool:
    """Whether a flow is a run of nines, as codes for a missing value often are."""
    return bool(re.fullmatch(r"999+(?:\.9+)?", f"{flow:.10g}"))


def is_infinite(cell: str) -> bool:
    """Whether a cell spells out infinity."""
    return cell.casefold().lstrip("+-") in ("inf", "infinity", "∞")


@dataclass(frozen=True)
class Number:
    """A number as written, before it is known which mark is the decimal one."""

    digits: str
    sign: str
    power: str
    #: "<" or ">" where the cell gives only a bound.
    bound: str
    #: Whether it carries a mark such as the e of 412e.
    flagged: bool
    #: Any other text after it, which may be its units.
    tail: str

    def value(self, decimal: str) -> float | None:
        """Its value with this decimal mark; None if it cannot be read that way."""
        if self.digits.replace(decimal, "", 1).isdecimal():
            return float(f"{self.sign}{self.digits.replace(decimal, '.')}{self.power}")
        group = "[ '’,]" if decimal == "." else "[ '’.]"
        whole, _, fraction = self.digits.partition(decimal)
        grouped = re.fullmatch(rf"\d*|[1-9]\d{{0,2}}(?:{group}\d\d\d?)*{group}\d{{3}}", whole)
        if not grouped or not re.fullmatch(r"\d*", fraction):
            return None
        return float(f"{self.sign}0{re.sub(group, '', whole)}.{fraction}0{self.power}")


@lru_cache(maxsize=2**16)
def parse_number(cell: str) -> Number | None:
    """The number in a cell, or None if it holds anything else."""
    match = _NUMBER.fullmatch(cell) if len(cell) < 400 else None
    if not match:
        return None
    part = match.groupdict(default="")
    flagged = bool(_FLAG.fullmatch(part["tail"]))
    tail = "" if flagged else part["tail"]
    flagged = flagged or bool(part["rough"])
    number = Number(part["digits"], part["sign"], part["power"], part["bound"], flagged, tail)
    return None if number.value(".") is None and number.value(",") is None else number


def certain_marks(numbers: Iterable[Number]) -> set[str]:
    """The decimal marks that some of these numbers leave no doubt about."""
    readings = [(n.value("."), n.value(",")) for n in numbers]
    return {"." if comma is None else "," for point, comma in readings if None in (point, comma)}


def likely_mark(numbers: list[Number], apart: float = 20) -> str | None:
    """The decimal mark that makes numbers like 1,234 the size of those that read only one way.

    With the other mark, they must be at least `apart` times larger or smaller.
    """
    readings = [(n.value(".") or 0.0, n.value(",") or 0.0) for n in numbers]
    doubtful = [pair for pair in readings if pair[0] != pair[1] and min(pair) > 0]
    plain = [max(pair) for pair in readings if max(pair) > 0 and min(pair) in (0, max(pair))]
    if not plain or not doubtful:
        return None
    ratios = [median(reading) / median(plain) for reading in zip(*doubtful, strict=True)]
    gaps = [max(ratio, 1 / ratio) for ratio in ratios]
    return ".,"[gaps.index(min(gaps))] if min(gaps) < 20 and max(gaps) >= apart else None


@lru_cache(maxsize=2**16)
def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a date, rather than a label."""
    if cell.replace(".", "", 1).isdecimal() and len(cell) < 400:
        return True
    if not any(c.isdigit() for c in cell):
        return is_infinite(cell)
    number = parse_number(cell)
    if number is not None and (not number.tail or "/" in number.tail or number.tail == "cfs"):
        return True
    return parse_when(cell) is not None
