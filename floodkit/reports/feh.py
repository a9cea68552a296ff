"""The working of the Flood Estimation Handbook's statistical method, for a report."""

from dataclasses import replace
from typing import Any

import numpy as np

from floodkit._core.display import figures
from floodkit.regional.feh import Analysis
from floodkit.regional.feh.curves import LABELS, median_growth
from floodkit.regional.feh.editions import RURAL
from floodkit.regional.feh.options import Reasons
from floodkit.reports.checks import Part
from floodkit.reports.choices import Choices
from floodkit.reports.document import Block, Column, Facts, Section, Table, Text

_WHY = (
    "One record says little about the tail, and pooling narrows the interval by adding others. "
    "These limits are floodkit's own, and no part of the Handbook. They combine the "
    "error of QMED, the sampling error of the pooled curve, and the real differences between "
    "similar catchments. At this return period, {share:.0%} of the variance is due to QMED, which "
    "only gauging at the site can much reduce. A historical flood is a check on the curve."
)


def _table(name: str, caption: str, frame: Any, columns: dict[str, Column]) -> Table:
    cells = frame[list(columns)].astype(object)
    cells = cells.where(cells.notna() & (cells != ""), None)
    rows = [[str(station), *values] for station, *values in cells.itertuples()]
    return Table(name, caption, [Column("Station"), *columns.values()], rows)


def _changes(name: str, added: Reasons, removed: Reasons) -> list[Block]:
    """A table of the stations that were chosen or refused, if there are any."""
    rows = [
        [station, change, reason or "None given"]
        for change, stations in (("Added", added), ("Removed", removed))
        for station, reason in stations.items()
    ]
    columns = [Column("Station"), Column("Change"), Column("Reason")]
    return [Table(name, f"{name}, and their reasons.", columns, rows)] if rows else []


def _qmed(analysis: Analysis) -> Section:
    qmed, site = analysis.qmed, analysis.descriptors
    routes = {
        "record": (f"The median of {qmed.n} annual maxima", qmed.from_record),
        "donors": ("Descriptors, adjusted by donors", qmed.from_donors),
        "descriptors": ("Descriptors alone", qmed.from_descriptors),
    }
    routes = {route: row for route, row in routes.items() if row[1] is not None}
    names, options = analysis._site.edition.names, analysis._site.options
    facts = [(name, f"{site[name]:g}") for name in names]
    if year := options.urban_year:
        facts.append((f"{names.urbext} in {year}", f"{analysis._site.catchment.urbext:.3g}"))
    blocks: list[Block] = [
        Text(
            "QMED is the median annual flood. The estimates from descriptors include a factor of "
            f"{qmed.urban_factor:.3f} for towns. The marked one is used."
        ),
        Facts(facts),
        Table(
            "QMED",
            "QMED by each route.",
            [Column("From"), Column("QMED (m³/s)", "flow")],
            list(routes.values()),
            marked=[list(routes).index(qmed.route)],
        ),
    ]
    if qmed.donors is not None:
        columns = {
            "km": Column("Distance (km)", "decimal", 1),
            "n": Column("Years", "whole"),
            "observed": Column("Gauged QMED (m³/s)", "flow"),
            "modelled": Column("From descriptors (m³/s)", "flow"),
            "weight": Column("Weight", "decimal", 3),
        }
        blocks.append(_table("Donors", "The donors.", qmed.donors, columns))
    blocks += _changes("Changes to the donors", options.add_donors, options.remove_donors)
    return Section("The index flood", blocks)


def _account(analysis: Analysis) -> str:
    """How the group was made and pooled."""
    group, site = analysis.group, analysis._site
    options = site.options
    urban = group.subject is not None and site.descriptors[site.edition.names.urbext] > RURAL
    said = {
        f"The group holds {len(group)} stations: the rural catchments most like this one": True,
        " in area and rainfall": site.edition.small,
        ", the site itself": group.subject is not None,
        ", and any that were added by choice": bool(options.include),
        ".": True,
        " The site is urban, so its ratios are made rural before they are pooled.": urban,
        " The site's L-CV has the extra, enhanced single-site weight.": group.site_weight,
        " Each station's ratios are adjusted for its non-flood years.": options.non_flood_years,
        f" Allowing for towns, the group gives an L-CV of {analysis.cv:.3f} and an L-skewness of "
        f"{analysis.t3:.3f}. Its heterogeneity H2 is {figures(analysis.heterogeneity.h2, 2)}; "
        "above 2, the Handbook advises a review.": True,
        " The group has not been reviewed by a hydrologist.": not (
            options.include or options.exclude
        ),
    }
    return "".join(words for words, holds in said.items() if holds)


def _group(analysis: Analysis) -> Section:
    group, options = analysis.group, analysis._site.options
    columns = {
        "distance": Column("Similarity distance", "decimal", 2),
        "n": Column("Years", "whole"),
        "qmed": Column("QMED (m³/s)", "flow"),
        "cv": Column("L-CV", "decimal", 3),
        "t3": Column("L-skewness", "decimal", 3),
        "cv_weight": Column("Weight of L-CV", "decimal", 3),
        "t3_weight": Column("Weight of L-skewness", "decimal", 3),
    }
    pooled = _table(
        "Pooling group", "The pooling group, with its ratios as recorded.", group, columns
    )
    columns = {"name": Column("Name")} if group["name"].any() else {}
    columns |= {
        "t4": Column("L-kurtosis", "decimal", 3),
        "discordancy": Column("Discordancy", "decimal", 2),
        "non_flood_years": Column("Non-flood years", "whole"),
        "rural_cv": Column("L-CV as pooled", "decimal", 3),
        "rural_t3": Column("L-skewness as pooled", "decimal", 3),
    }
    caption = "The stations' records. A non-flood year has a maximum below half of the median."
    if np.isfinite(group.critical):
        caption += f" A row is marked if its discordancy is above {group.critical:.3g}."
    records = _table("Pooled records", caption, group, columns)
    records = replace(records, marked=np.flatnonzero(group["discordant"]).tolist())
    area, saar, *fractions = group.site
    columns = {area: Column(f"{area} (km²)", "data"), saar: Column(f"{saar} (mm)", "data")}
    columns |= {name: Column(name, "decimal", 3) for name in fractions}
    places = _table("Pooled catchments", "The catchments, below the site's.", group, columns)
    places = replace(places, rows=[["The site", *group.site.values()], *places.rows], marked=[0])
    changes = _changes("Changes to the group", options.include, options.exclude)
    return Section(
        "The pooling group", [Text(_account(analysis)), *changes, pooled, records, places]
    )


def _curves(analysis: Analysis, period: float, periods: list[float]) -> Section:
    z = analysis.z_scores
    rows = [
        [
            label,
            z[name],
            "accepted" if name in z.accepted else "rejected",
            analysis.qmed.value
            * max(median_growth(analysis.cv, analysis.t3, name).design_flood(period), 0),
        ]
        for name, label in LABELS.items()
    ]
    columns = [Column("Growth curve"), Column("Z", "decimal", 2), Column("Verdict")]
    columns.append(Column(f"{period:g}-year flood (m³/s)", "flow"))
    said = (
        "Z asks whether a curve could give the group's average L-kurtosis. It does not test the "
        "L-skewness, which the Gumbel alone does not match. Kappa3 lies between the GLO and the "
        "GEV. The marked curve is used."
    )
    used = list(LABELS).index(analysis._site.options.distribution)
    factors = Table(
        "Growth factors",
        "The growth factors of the curve that is used. Each multiplies QMED.",
        [Column("Return period (years)", "whole"), Column("Growth factor", "decimal", 3)],
        [[t, analysis.design_flood(t) / analysis.qmed.value] for t in periods],
        [periods.index(period)],
    )
    tests = Table("Growth curves", z.caption, columns, rows, [used])
    return Section("The growth curve", [Text(said), tests, factors])


def working(analysis: Analysis, floods: Any, choices: Choices) -> Part:
    """QMED, the pooling group and the choice of growth curve."""
    why = _WHY.format(share=floods.qmed_share[choices.period]) if floods.method else ""
    return Part(
        [
            _qmed(analysis),
            _group(analysis),
            _curves(analysis, choices.period, choices.periods(analysis)),
        ],
        why=why,
    )
