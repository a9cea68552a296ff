"""What a reader should be told before relying on a fit."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy

from floodkit._core.arguments import Floats
from floodkit._core.display import figures, listed, with_units, year_ranges
from floodkit._core.errors import Caution
from floodkit.data.observations import Observations
from floodkit.data.record import Record
from floodkit.distributions import Distribution, Wakeby
from floodkit.statistics.samples import Sample

#: A record with fewer years than this is called short.
SHORT_RECORD = 20
#: A return period more than this many times the record length is a long extrapolation.
SAFE_REACH = 2
#: No river has been gauged for so many years.
_TOO_MANY = 1000
#: Floods that a model makes less likely than this put it in doubt. Only those of `_RARE` years or
#: more are judged, since the rest do not bear on a design.
IMPROBABLE, _RARE = 0.01, 10
#: The same for the largest flood alone. It rises with the length of the record, within this range,
#: so that a record which holds the 1,000-year flood is remarked on.
_IMPROBABLE_LARGEST = 0.05, 0.15
#: A record that lacks large floods is remarked on only below this chance, since that errs safely.
_IMPROBABLY_QUIET = 0.001
#: Few rivers that are free to rise have a 100-year flood under this many times the 2-year flood.
_FLAT = 1.3


def on_unused_history(record: Record) -> Iterator[Caution]:
    """A caution that names what a fit to the gauged years leaves out."""
    if (past := record.historical) is None:
        return
    left_out = "the earlier years in which no flood reached the threshold"
    if count := len(past):
        left_out = f"{count} historical flood{'s' * (count > 1)}: {past.describe(record.units)}"
    larger = past.flows[past.flows > record.flows.max()]
    said = f"The fit uses the gauged years alone, and leaves out {left_out}."
    if larger.size:
        said += (
            f" One, {figures(larger.max(), 4)}, is larger than any gauged flood, so the estimate "
            "may be too low."
        )
    remedy = "The GLO and the GEV by maximum likelihood can use them, and so can Bulletin 17C."
    if past.threshold is None or past.period is None:
        remedy = (
            "To use them, give a flow and the year from which every flood above it is known "
            "(since= and threshold=)."
        )
    python = "To use the history too, call fk.fit_historical(record)."
    yield Caution("history-unused", said, python=python, elsewhere=remedy, grave=bool(larger.size))


def _on_ignored_codes(record: Record) -> Iterator[Caution]:
    """A reader names a file's codes itself. This is for those that were given by hand."""
    named = {"agency-code", "usgs-censoring-code", "flagged-flows"}
    if record.codes and not any(caution.code in named for caution in record.cautions):
        years = [] if record.years is None else [y for y in record.codes if y in record.years]
        text = f"The floods of {year_ranges(years)} bear codes, and are fitted as they stand."
        yield from [Caution("flagged-flows", text)] * bool(years)


def on_length(n: int) -> Iterator[Caution]:
    """A caution for a short record."""
    if n < SHORT_RECORD:
        yield Caution(
            "short-record",
            f"This is a short record: {n} years. With fewer than {SHORT_RECORD}, one more "
            "large flood could change the answers greatly. Compare it with similar rivers.",
            grave=n < SHORT_RECORD / 2,
        )


def _is_nines(value: float) -> bool:
    return bool(re.fullmatch(r"9{3,}", f"{abs(value):.10g}".replace(".", "")))


def on_suspects(values: Floats, whose: str = "") -> Iterator[Caution]:
    """A caution for values that look like a code for a missing flood.

    Standardised and simulated samples hold negative values too, so those are named only where they
    look like a code, or where the rest are of the size of flows.
    """
    distinct = np.unique(values)
    negative, median = distinct[distinct < 0], float(np.median(values))
    coded = negative.size == 1 and (negative[0] % 1 == 0 and np.any(values % 1))
    suspects = [q for q in negative if negative.size <= 3 and (median > 5 or coded or _is_nines(q))]
    top, second = distinct[-1], distinct[-2:][0]
    suspects += [top] * bool(top >= 999 and top > 3 * second and _is_nines(top))
    if suspects:
        yield Caution(
            "suspect-value",
            f"The values{whose} include {listed(f'{q:g}' for q in suspects)}, fitted as if a flow. "
            "A code for a missing year, or a slip of the sign, spoils the fit: correct it or leave "
            "it out.",
            grave=True,
        )


def on_values(sample: Sample) -> Iterator[Caution]:
    """Cautions about values that are fitted as they stand, and may not be annual maxima."""
    if sample.batch_shape:
        return
    values = sample.values
    negative, median = values[values < 0], float(np.median(values))
    yield from on_suspects(values)
    standardised = negative.size or abs(values.mean() - 1) < 1e-6 or abs(median - 1) < 0.01
    if sample.n >= _TOO_MANY and not standardised:
        yield Caution(
            "not-annual",
            f"These {sample.n:,} values are taken as {sample.n:,} years, more than any river has "
            "been gauged for. If they are daily or monthly flows, every return period is wrong.",
            python="Take the largest of each year with fk.annual_maxima(series).",
            grave=True,
        )
    zeros = np.count_nonzero(values == 0)
    if sample.record is None and zeros > 1 and not negative.size:
        yield Caution(
            "zeros-fitted",
            f"{zeros} of the {sample.n} values are zero, and are fitted as ordinary numbers.",
            python="If they are dry years, fit fk.Record(flows), which gives them their own "
            "probability.",
        )


def on_dry_years(dry: int, n: int) -> Iterator[Caution]:
    """A caution that says how the years with no flow were treated."""
    if dry:
        yield Caution(
            "dry-years",
            f"The maximum is zero in {dry} of the {n} years. A year is taken to be dry with that "
            f"probability, and the distribution is fitted to the other {n - dry}. Check that zero "
            "does not stand for a missing value.",
        )


def on_record(sample: Sample) -> Iterator[Caution]:
    """Cautions that hold whatever is fitted to the gauged years."""
    if sample.record is not None:
        yield from sample.record.cautions
        yield from on_unused_history(sample.record)
        yield from _on_ignored_codes(sample.record)
    yield from on_values(sample)
    yield from on_length(sample.n - sample.dry_years)
    yield from on_dry_years(sample.dry_years, sample.n)


def on_agreement(known: Observations) -> Iterator[Caution]:
    """A caution if a threshold was passed at very different rates with and without the gauge."""
    n = int(known.gauged.sum())
    for level in np.unique(known.floor[~known.gauged]):
        period, reached = ~known.gauged & (known.floor == level), known.lower >= level
        years, large, floods = period.sum(), reached[known.gauged].sum(), reached[period].sum()
        table = [[large, n - large], [floods, years - floods]]
        if (chance := scipy.stats.fisher_exact(table).pvalue) < IMPROBABLE:
            cause = "The threshold may be too low, or the history may have missed floods"
            if floods * n > large * years:
                cause = "The period may be too short, or the old floods overstated"
            yield Caution(
                "history-disagrees",
                f"The threshold of {level:g} was reached in {large} of {n} gauged years, but in "
                f"{floods} of {years} others, which is unlikely to be chance. {cause}, or the "
                "river may have changed. The fit assumes none of these.",
                grave=bool(chance < _IMPROBABLY_QUIET),
            )


def on_observations(known: Observations, record: Record | None, dry: int) -> Iterator[Caution]:
    """Cautions that hold whatever is fitted to all that is known of a river."""
    n = int(known.gauged.sum())
    yield from known.cautions
    yield from on_values(Sample(known.lower[known.gauged & (known.lower == known.upper)], record))
    yield from on_length(n - dry)
    yield from on_dry_years(dry, n)
    yield from on_agreement(known)


def on_batch(n: int, failures: int, shape: tuple[int, ...]) -> Iterator[Caution]:
    """Cautions on a batch of fits."""
    yield from on_length(n)
    if failures:
        text = f"{failures} of {np.prod(shape)} fits failed, and their parameters are NaN."
        yield Caution("failed-samples", text)


def on_support(sample: Sample, distribution: Distribution) -> Iterator[Caution]:
    """A caution for each end of the fitted range that has floods beyond it."""
    low, high = distribution.support
    # Rounding can put a bound that was fitted to the extreme value a hair beyond it.
    slack = 1e-12 * np.ptp(sample.values)
    for beyond, side, bound, effect in (
        (sample.values > high + slack, "above its upper", high, "design floods are too low"),
        (sample.values < low - slack, "below its lower", low, "lower tail fits badly"),
    ):
        if beyond.any():
            years = None if sample.record is None else sample.record.years
            floods = [
                with_units(sample.values[i], sample.units, 4)
                + ("" if years is None else f" in {years[i]}")
                for i in np.flatnonzero(beyond)
            ]
            yield Caution(
                "above-bound" if bound == high else "below-bound",
                f"An observed flood lies outside the fitted range: {listed(floods, 4)}, {side} "
                f"bound of {figures(bound, 4)}. The fit calls impossible what has happened, so "
                f"its {effect}. Try another distribution or method.",
                grave=bound == high,
            )


def on_tail(distribution: Distribution) -> Iterator[Caution]:
    """A caution if the upper tail is too heavy to be believed."""
    if not np.isfinite(distribution.moments().mean):
        yield Caution(
            "no-mean",
            "The fitted tail is so heavy that the distribution has no mean. Its rare floods are "
            "not credible. Compare with another method or distribution.",
            grave=True,
        )


def on_distribution(sample: Sample, distribution: Distribution) -> Iterator[Caution]:
    """Cautions about one fitted distribution."""
    yield from on_support(sample, distribution)
    yield from on_tail(distribution)
    if isinstance(distribution, Wakeby) and 0 in (distribution.alpha, distribution.gamma):
        yield Caution(
            "family-reduced",
            "No Wakeby distribution has these five L-moments, so this is the generalised Pareto "
            "with the first three, written as a Wakeby.",
        )


def least_likely(known: Observations, chance: Callable[[Any], Any]) -> tuple[float, int]:
    """How surprising the largest floods are, as a share of what is allowed, and how many they are.

    `chance` gives the probability that a year's maximum exceeds a flow. The years in which each
    rare flood would have been seen give it an expected number of exceedances, and the number that
    happened is compared with a Poisson count. A result under 1 is improbable.
    """
    floods = np.sort(known.lower[known.lower > 0])[::-1][:50]
    yearly = np.asarray(chance(floods)) if floods.size else floods
    floods, yearly = floods[yearly <= 1 / _RARE, None], yearly[yearly <= 1 / _RARE]
    if not floods.size:
        return np.inf, 0
    seen = known.floor <= floods
    counts = np.maximum((seen & (known.lower >= floods)).sum(axis=1), 1)
    expected = np.maximum(seen.sum(axis=1), 1) / (known.rate or 1) * -np.log1p(-yearly)
    largest = np.clip(len(known) / (known.rate or 1) / 1000, *_IMPROBABLE_LARGEST)
    allowed = np.where(counts == 1, largest, IMPROBABLE)
    shares = scipy.special.gammainc(counts, expected) / allowed
    worst = int(np.flatnonzero(shares <= shares.min())[-1])
    return float(shares[worst]), int(np.count_nonzero(known.lower >= floods[worst]))


def _on_quiet(known: Observations, chance: Callable[[Any], Any]) -> Iterator[Caution]:
    top, years = float(known.upper.max()), len(known) / (known.rate or 1)
    if np.isfinite(top) and (1 - (yearly := float(chance(top)))) ** years < _IMPROBABLY_QUIET:
        yield Caution(
            "improbably-few-floods",
            f"No flood in {years:.0f} years was above {with_units(top, known.units)}, yet the "
            f"curve gives that a return period of only {figures(1 / yearly, 2)} years. Either the "
            "design floods are too high, or the gauge misses part of a large flood.",
            grave=True,
        )


def on_flat_curve(median: float, hundred: float) -> Iterator[Caution]:
    """A caution if the floods hardly grow, as where they bypass the gauge."""
    if hundred < _FLAT * median:
        yield Caution(
            "flat-curve",
            f"The 100-year flood is only {hundred / median:.2f} times the 2-year flood. Large "
            "floods may bypass the gauge, or be held back by a flood plain, a lake or a dam. A "
            "flood that fills that storage can be far above the upper limit.",
            grave=True,
        )


def on_exceedances(known: Observations, chance: Callable[[Any], Any]) -> Iterator[Caution]:
    """A caution if the record's largest floods are too many, too large or too small for a model."""
    share, count = least_likely(known, chance)
    if share >= 1:
        yield from _on_quiet(known, chance)
        return
    top = np.argsort(known.lower)[::-1][:count]
    floods = listed(
        (
            with_units(known.lower[i], known.units)
            + ("" if np.isnan(known.years[i]) else f" in {known.years[i]:.0f}")
            for i in top
        ),
        4,
    )
    yearly = float(chance(known.lower[top[-1]]))
    rarity = f"about {figures(1 / yearly, 2)} years" if yearly > 1e-6 else "over a million years"
    several = count > 1
    yield Caution(
        "improbable-floods",
        f"The curve makes the largest flood{'s' * several} on record improbable: {floods}. "
        f"{'The least of them has' if several else 'It has'} a return period of {rarity}, in a "
        f"record of {len(known) / (known.rate or 1):.0f} years. The design floods may be too low. "
        "Check the measurements, and compare other methods.",
        grave=True,
    )


def on_extrapolation(
    n: float, periods: Floats, counted: str = "years", reach: float = SAFE_REACH
) -> Iterator[Caution]:
    """A caution if any return period is far beyond the record."""
    far = np.unique(periods[periods > reach * n])
    if far.size:
        which = (
            f"The {far[0]:g}-year flood is"
            if far.size == 1
            else f"Floods of {far[0]:.0f} years and rarer are"
        )
        yield Caution(
            "extrapolation",
            f"{which} a long extrapolation from {n:.0f} {counted} of record. Beyond about "
            f"{reach * n:.0f} years the answer rests largely on the choice of distribution.",
        )
