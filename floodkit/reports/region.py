"""What a report on a region says."""

from typing import Any

import numpy as np

from floodkit import plots
from floodkit._core.display import listed
from floodkit._core.errors import Caution
from floodkit.data.record import Record
from floodkit.distributions import FAMILIES
from floodkit.plots.frequency import draw_models
from floodkit.plots.style import COLOURS
from floodkit.regional.analysis import RegionalAnalysis, assessed, nearest_family
from floodkit.regional.growth import GrowthCurve
from floodkit.regional.growth_limits import mean_correlation, site_limits
from floodkit.regional.homogeneity import Z_LIMIT, heterogeneity
from floodkit.regional.region import Region
from floodkit.regional.standardisation import KINDS
from floodkit.reports import prose
from floodkit.reports.checks import Part
from floodkit.reports.choices import Choices, regional_simulations
from floodkit.reports.document import Block, Column, Figure, Section, Table, Text, with_limits
from floodkit.reports.record_section import span
from floodkit.statistics.trend_tests import mann_kendall

#: Sites this strongly correlated are hardly different rivers.
_ALIKE = 0.9


def working(curve: GrowthCurve, floods: Any, choices: Choices) -> Part:
    """The sites and their tests, for a report on the region or on one of its sites."""
    simulations = regional_simulations(curve.n)
    analysis = assessed(curve, floods, simulations, choices.seed)
    region, correlation = curve.region, floods.correlation
    cautions = list(analysis.cautions)
    if not correlation and mean_correlation(region) is None:
        text = (
            "The records do not share enough known years to show whether the sites flood "
            "together. The limits take them as independent, and are too narrow if they do."
        )
        cautions.append(Caution("independence-assumed", text))
    if correlation >= _ALIKE:
        text = (
            f"The sites' floods have a correlation of {correlation:.2f}, so they hold little more "
            "than one record does. Check that they are different rivers."
        )
        cautions.append(Caution("sites-correlated", text))
    if region.has_flows:
        cautions += [*_on_trends(region), *_on_mixtures(list(region.records.values()))]
    runs = f"simulations={simulations}, seed={choices.seed}"
    return Part(
        [_sites(analysis), _tests(analysis)],
        cautions,
        [
            ("The sites", "region.summary"),
            ("Heterogeneity", f"fk.heterogeneity(region, {runs})"),
            ("The fit of each family", f"fk.z_scores(region, {runs})"),
        ],
        f"H and Z come from {simulations:,} simulated homogeneous regions with the same record "
        "lengths and independent sites.",
        ["hosking_wallis"],
        prose.POOLING,
    )


def _on_mixtures(records: list[Any]) -> list[Caution]:
    """Cautions for records that are not of one kind."""
    found = []
    bases = {record.basis for record in records if getattr(record, "basis", "")}
    if len(bases) > 1:
        found.append(
            Caution(
                "mixed-bases",
                f"The sites' maxima are of different things: {listed(sorted(bases))}. Their growth "
                "curves need not be alike, and each site's design floods are of its own kind.",
            )
        )
    elif bases == {"daily means"}:
        found.append(
            Caution(
                "daily-means",
                "The maxima are daily means, which are lower than the peaks within the day.",
            )
        )
    unstated = [record for record in records if not getattr(record, "units", None)]
    if unstated and len(unstated) < len(records):
        found.append(
            Caution(
                "units-unknown",
                f"{len(unstated)} of the sites do not state their units, and are shown as if they "
                "were those of the others. Check them before using their design floods.",
            )
        )
    return found


def _on_trends(region: Region) -> list[Caution]:
    dated = {s: x for s, x in region.records.items() if getattr(x, "years", None) is not None}
    p_values = {site: mann_kendall(record).p_value for site, record in dated.items()}
    flagged = sorted((site for site in dated if p_values[site] <= 0.05), key=p_values.__getitem__)
    if not flagged:
        return []
    named = listed(f"{site} (p = {p_values[site]:.1g})" for site in flagged)
    return [
        Caution(
            "site-trends",
            f"The Mann–Kendall test finds a trend at {len(flagged)} of {len(dated)} sites: "
            f"{named}. About one in twenty is flagged by chance. Where a trend is real, the "
            "site's mean flood is not today's.",
        )
    ]


def _sites(analysis: RegionalAnalysis) -> Section:
    """The sites with their L-moment ratios and D, and those that were left out."""
    region, d = analysis.region, analysis.discordancy
    records = region.records if region.has_flows else {}
    rows = [
        [str(site), span(records.get(site)), *values, None if d is None else d[site]]
        for site, *values in region.summary.drop(columns="t5").itertuples()
    ]
    columns = [
        *(Column("Site"), Column("Years"), Column("Maxima", "whole")),
        Column(prose.heading("Mean", region.units), "flow"),
        *(Column(name, "decimal", 3) for name in ("L-CV", "L-skewness", "L-kurtosis")),
        Column("D", "decimal", 2),
    ]
    said, marked = "The discordancy D could not be found; the cautions say why.", []
    if d is not None:
        marked = np.flatnonzero(d > d.critical).tolist()
        said = (
            "The discordancy D measures how far a site's L-moment ratios lie from those of the "
            f"others. Above {d.critical:.2f} it is a reason to check the site's data. "
            + (f"That applies to {listed(d.discordant)}, kept here." if marked else "No site is.")
        )
    said += " Each dated record was tested for trend, and for nothing else: a report on the site "
    said += "alone screens it in full."
    blocks: list[Block] = [Text(said), Table("Sites", "The sites.", columns, rows, marked)]
    notes = [[str(site), f"Left out. {cause}"] for site, cause in region.excluded.items()]
    for site, record in records.items():
        if isinstance(record, Record):
            told = [each.worded() for each in record.cautions]
            if record.historical:
                told.append(
                    f"Historical, and not used: {record.historical.describe(record.units)}."
                )
            notes += [[str(site), " ".join(told)]] if told else []
    if notes:
        caption = "What was left out, and other notes on the data."
        blocks.append(Table("Notes", caption, [Column("Site"), Column("Note")], notes))
    return Section("The sites", blocks)


def _tests(analysis: RegionalAnalysis) -> Section:
    """H, Z and the ratio diagram."""
    h, z, region = analysis.heterogeneity, analysis.z_scores, analysis.region
    name, summary = analysis.curve.distribution.name, region.summary
    label = FAMILIES[name].label
    reason = (
        f"The {label} is used, since its Z is nearest to zero, to within the error of simulation."
    )
    if abs(z[name] if name in z.index else 0) > z.abs().min() + 0.1:
        reason = f"The {label} is used. Those whose Z is nearer zero rule out a flood on record."
    if name != nearest_family(region, regional_simulations(region.station_years)):
        reason = f"The {label} is used because it was asked for."
    elif not z.accepted:
        reason += " None of the five is accepted, so its rare floods are in doubt."

    def draw(ax: Any) -> None:
        sites = dict(zip(map(str, region), region._lmoments(), strict=True))
        crowd = type(h.average)(1, summary.cv, summary.t3.to_numpy(), summary.t4.to_numpy())
        plots.ratio_diagram(sites if len(sites) <= 8 else crowd, ax=ax)
        star = {"color": COLOURS["red"], "ms": 14, "ls": "none", "mec": "white", "zorder": 5}
        ax.plot(h.average.t3, h.average.t4, "*", label="Regional average", **star)
        ax.legend(frameon=False, loc="upper left", fontsize=9, ncols=2)

    measures: list[list] = [
        ["H1", "L-CV", h.h1],
        ["H2", "L-CV and L-skewness", h.h2],
        ["H3", "L-skewness and L-kurtosis", h.h3],
    ]
    scores = [
        [FAMILIES[each].label, score, "accepted" if each in z.accepted else "rejected"]
        for each, score in z.items()
    ]
    blocks: list[Block] = [
        Text(
            "Pooling takes the sites to share one distribution, apart from its scale. The "
            "heterogeneity H compares the scatter between the sites with that of chance. Judged by "
            "H1, a region is acceptably homogeneous below 1, possibly heterogeneous from 1 to 2, "
            f"and definitely heterogeneous from 2. This one is {h.verdict}."
        ),
        Table(
            "Heterogeneity",
            "Heterogeneity.",
            [Column("Measure"), Column("Scatter of"), Column("Value", "decimal", 2)],
            measures,
            marked=[0],
        ),
        Text(
            "Z compares each distribution's L-kurtosis with the region's. It is accepted if Z is "
            f"within {Z_LIMIT} of zero. {reason}"
        ),
        Table(
            "Z",
            "Goodness of fit. GLO: generalised logistic. GEV: generalised extreme value. GNO: "
            "generalised normal. GPA: generalised Pareto.",
            [Column("Distribution"), Column("Z", "decimal", 2), Column("Verdict")],
            scores,
            marked=[i for i, each in enumerate(z.index) if each == name],
        ),
        Figure(
            draw,
            "The L-moment ratio diagram. Each circle is a site, and each line a distribution.",
            "L-kurtosis against L-skewness for the sites and their average, with a line for each "
            "distribution.",
            height=4,
        ),
    ]
    return Section("Homogeneity and the choice of distribution", blocks)


def answer(curve: GrowthCurve, floods: Any, choices: Choices) -> tuple[str, list[tuple[str, str]]]:
    """The answer of a report on the whole region, and the facts under it."""
    h = heterogeneity(curve.region, regional_simulations(curve.n), seed=choices.seed)
    by = curve.standardisation
    index = "its location plus its scale" if by == "two_parameter" else f"its {by} annual flood"
    doubt = f"; but the region is {h.verdict}, so this may not suit every site" * (h.h1 >= 1)
    growth = prose.answer(floods.loc[choices.period], None, choices)
    left_out = f"; {len(curve.region.excluded)} left out" if curve.region.excluded else ""
    return f"The {choices.period:g}-year flood at each site is {index} times {growth}{doubt}.", [
        ("Method", f"Index flood, with a growth curve of the {curve.description}"),
        ("Evidence", curve._evidence + left_out),
        *[("What was read", curve._as_read)] * bool(curve._as_read),
        ("Homogeneity", f"{h.verdict}, with H1 = {h.h1:.2f}"),
    ]


def curve_section(curve: GrowthCurve, limits: Any, choices: Choices) -> Section:
    """The growth curve in a figure and a table."""

    def draw(ax: Any) -> None:
        draw_models(
            ax, [(curve.distribution.label, curve)], lambda: limits, longest=choices.longest
        )

    names, periods = prose.limit_names("Growth factor", choices), choices.periods(curve)
    allowed = f" Its limits allow for a correlation of {limits.correlation:.2f} between sites."
    blocks: list[Block] = [
        Text(
            f"The growth factor is a design flood {KINDS[curve.standardisation]}. The curve is the "
            f"{curve.distribution.label}.{allowed * bool(limits.method)}"
        ),
        prose.facts(curve),
        Figure(
            draw,
            "The growth curve, with its limits over the return periods of the table.",
            "The growth factor against return period, with each site's floods.",
            height=4,
        ),
        Table(
            "Growth curve",
            "Growth factors.",
            [Column("Return period (years)", "whole"), *(Column(n, "decimal", 2) for n in names)],
            [[t, *with_limits(*limits.loc[t])] for t in periods],
            marked=[periods.index(choices.period)],
        ),
    ]
    return Section("The growth curve", blocks)


def floods_section(curve: GrowthCurve, limits: Any, choices: Choices) -> Section:
    """The design floods at every site."""
    region, period, periods = curve.region, choices.period, choices.periods(curve)
    floods, units = curve.site_floods(periods), region.units
    ends = (
        site_limits(curve, period, limits) if limits.method else np.full((2, len(region)), np.nan)
    )
    names = prose.limit_names("Estimate", choices)
    rows: list[list] = [
        [str(s), *with_limits(*q)] for s, *q in zip(region, floods[period], *ends, strict=True)
    ]
    names += choices.allowances
    rows = [[*row, *(factor * row[1] for factor in choices.allowances.values())] for row in rows]
    blocks: list[Block] = [
        Text(
            "A site's design flood is the growth factor, scaled back by the site's own floods."
            + " Its limits allow for the error in both." * bool(limits.method)
        ),
        Table(
            "Site intervals",
            f"The {period:g}-year flood at each site.",
            [Column("Site"), *(Column(prose.heading(name, units), "flow") for name in names)],
            rows,
        ),
        Table(
            "Design floods",
            prose.heading("Design floods at each site, by return period", units) + ".",
            [
                Column("Site"),
                *(Column(prose.heading(f"{t:g} years", units), "flow") for t in floods),
            ],
            [[str(site), *values] for site, *values in floods.itertuples()],
        ),
    ]
    return Section("Design floods and risk", blocks + prose.risk(choices, periods))
