"""A pooling group of similar catchments, and the ratios that it gives."""

from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core import arguments
from floodkit._core.arguments import Floats
from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.regional.feh.curves import flood_year_ratios
from floodkit.regional.feh.editions import RURAL
from floodkit.regional.feh.network import station_row
from floodkit.regional.feh.options import Options, chosen, not_there, with_reasons
from floodkit.regional.feh.subject import Subject, catchments, subject
from floodkit.regional.homogeneity import discordancy
from floodkit.regional.region import Region

if TYPE_CHECKING:
    import pandas as pd

    from floodkit._core.tables import ResultTable

#: With fewer, the differences between the stations cannot be measured.
FEWEST_STATIONS = 5
#: The adjustment for non-flood years is unstable where more than this share of years are such.
_UNSTABLE = 0.3


def _candidates(site: Subject) -> tuple["pd.DataFrame", str | None, list[Caution]]:
    """The stations that may be pooled, the subject's name if it is among them, and cautions.

    The column `usual` marks those that need not be asked for.
    """
    import pandas as pd

    options, table, own, cautions = site.options, site.others, None, []
    for station in options.include:
        lacking = site.edition.lacking(site.lender.descriptors(station), pooling=True)
        if station in site.itself and site.record is None:
            cause = "it is the subject site, which is treated as ungauged"
        elif lacking:
            cause = f"it lacks {listed(lacking)}"
        else:
            continue
        raise FloodkitError(f"Station {station} cannot be pooled: {cause}. Leave it out.")
    if options.exclude:
        text = f"Kept out of the pooling group by choice: {with_reasons(options.exclude)}."
        cautions.append(Caution("left-out", text))
    table = table.assign(usual=table["for_pooling"] & (table["urbext"] <= RURAL))
    if site.record is not None and not options.exclude.keys() & site.itself:
        row = station_row(site.edition, site.descriptors, site.record)
        usual = row["for_pooling"] and (options.urban_record or row["urbext"] <= RURAL)
        asked = [station for station in site.itself if station in options.include]
        if usual or asked:
            own = [*asked, *site.itself, site.descriptors.station or "subject"][0]
            table = pd.concat([pd.DataFrame([row | {"usual": usual}], [own]), table])
        else:
            cause = "urban" if row["for_pooling"] else "marked unsuitable for pooling"
            cautions.append(
                Caution(
                    "record-unused",
                    f"The site is {cause}, so its record has no part in the growth curve.",
                )
            )
    wanted = table["usual"] | table.index.isin(options.include)
    return table[wanted & table["fpext"].notna()].rename_axis("station"), own, cautions


def _on_twins(table: "pd.DataFrame") -> list[Caution]:
    """A caution for stations that drain one catchment, such as a gauge and its successor."""
    twins = table[table.duplicated(["area", "east", "north"], keep=False) & table["east"].notna()]
    text = (
        f"Some pooled stations have the same area and centroid: {listed(twins.index)}. If they "
        "gauge one river in the same years, keep only one."
    )
    return [Caution("same-catchment", text)] * bool(len(twins))


def _on_added(table: "pd.DataFrame") -> list[Caution]:
    """Cautions about the stations that only a choice could have put in the group."""
    added = table[~table["usual"]]
    said = (
        ("urban", added["urbext"] > RURAL, "urban, with the ratios made rural"),
        ("unsuitable", ~added["for_pooling"], "marked unsuitable for pooling"),
    )
    return [
        Caution(
            code, f"Added to the pooling group though {what}: {listed(added.index[which], 30)}."
        )
        for code, which, what in said
        if which.any()
    ]


def _flood_years(table: "pd.DataFrame", region: Region) -> tuple[Floats, list[Caution]]:
    """The stations' L-CVs and L-skewnesses, adjusted for non-flood years, and cautions."""
    ratios, cautions = table[["cv", "t3"]].to_numpy(copy=True), []
    for place in np.flatnonzero(table["non_flood_years"]):
        station, row = table.index[place], table.iloc[place]
        adjusted = flood_year_ratios(np.asarray(region.records[station]))
        text = (
            f"At station {station}, {row['non_flood_years']} of the {row['n']} years had no flood. "
            "The adjustment for them"
        )
        if adjusted is None:
            text += " cannot be made, so its ratios are not adjusted."
            cautions.append(Caution("non-flood-years", text))
            continue
        ratios[place] = adjusted
        if row["non_flood_years"] > _UNSTABLE * row["n"]:
            text += (
                f" is unstable, and takes its L-CV from {row['cv']:.3f} to {adjusted[0]:.3f}. "
                "Compare the floods with those found without it."
            )
            cautions.append(Caution("non-flood-years", text))
    return ratios.T, cautions


def _discordancy(region: Region) -> tuple[Any, float]:
    """D by station, and its critical value; NaN where the stations' ratios are too much alike."""
    try:
        found = discordancy(region)
    except FloodkitError:
        return np.nan, np.nan
    return found.to_numpy(), found.critical


def group(site: Subject, station_years: int | None) -> tuple["ResultTable", Region]:
    """The pooling group of a subject that has been checked, and its records."""
    from floodkit._core.tables import ResultTable

    edition, options = site.edition, site.options
    target = edition.station_years if station_years is None else station_years
    target = arguments.count(target, "station_years")
    every, own, cautions = _candidates(site)
    every = every.assign(distance=edition.distance(site.catchment, catchments(every)))
    table = every[~every.index.isin(options.exclude)]
    if len(table) < FEWEST_STATIONS:
        raise FloodkitError(
            f"A pooling group needs at least {FEWEST_STATIONS} stations and {target} station-years,"
            f" and the network offers {len(table)} with {table['n'].sum()}. Add stations that are "
            f"suitable for pooling, with {listed(edition.names)}, the {edition.names.urbext} at "
            f"most {RURAL}."
        )
    table = table.assign(other=table.index != own).sort_values(["distance", "other", "station"])
    usual = table["n"][table["usual"]]
    usual = usual.head(max(int((usual.cumsum() < target).sum()) + 1, FEWEST_STATIONS))
    near = every.index[every["distance"] <= table["distance"][usual.index].max()]
    cautions += not_there(options.exclude.keys() - {*near, *site.itself}, "in the pooling group")
    table = table[table.index.isin([*usual.index, *options.include])]
    region = Region({s: site.record if s == own else site.lender.record(s) for s in table.index})
    cautions += [*_on_added(table), *_on_twins(table)]
    ratios = table[["cv", "t3"]].to_numpy().T
    if options.non_flood_years:
        ratios, said = _flood_years(table, region)
        cautions += said
    rural_cv, rural_t3 = edition.rural_ratios(ratios[0], ratios[1], table["urbext"].to_numpy())
    may_favour = own is not None and edition.year == 2008
    favoured = may_favour and options.site_weight is not False
    if may_favour and not favoured:
        cautions.append(
            Caution(
                "site-weight",
                "The site's own record is weighted like any other in the pooling group, by choice. "
                "The enhanced single-site method of the 2008 edition would weight it more.",
            )
        )
    distance, n = table["distance"].to_numpy(), table["n"].to_numpy()
    weights = edition.weights(distance, n, favoured & (table.index == own))
    cv, t3 = float(weights[0] @ rural_cv), float(weights[1] @ rural_t3)
    years = int(table["n"].sum())
    if years < edition.station_years:
        remedy = " The network has no more stations that suit: add some." * int(years < target)
        cautions.append(
            Caution(
                "small-group",
                f"The pooling group has {years} station-years, short of the "
                f"{edition.station_years} that the {edition.year} edition asks for.{remedy}",
            )
        )
    if (mean := table["distance"].mean()) > edition.unlike:
        cautions.append(
            Caution(
                "unlike-catchments",
                "The pooled catchments are not much like the site: their mean distance is "
                f"{mean:.1f}, where most groups have less than {edition.unlike:g}. The curve may "
                "not suit it.",
            )
        )
    cautions += site.on_stations(table.index[table["other"]], "pooling")
    shown = table[["distance", "n", "qmed", "cv"]].assign(
        rural_cv=rural_cv, t3=table["t3"], cv_weight=weights[0], t3_weight=weights[1]
    )
    shown[list(edition.names)] = table[list(site.catchment._fields)].to_numpy()
    d, critical = _discordancy(region)
    shown = shown.assign(
        name=table["name"],
        rural_t3=rural_t3,
        t4=table["t4"],
        discordancy=d,
        discordant=d > critical,
        non_flood_years=table["non_flood_years"],
        **chosen(table.index, options.include),
    )
    described = {name: site.descriptors[name] for name in edition.names}
    caption = (
        f"Pooling group by the FEH method of {edition.title}: {len(table)} stations, {years} "
        f"station-years. Pooled L-CV {cv:.3f} and L-skewness {t3:.3f}, as rural"
        f"{' and adjusted for non-flood years' * options.non_flood_years}. The site has "
        f"{listed(f'{name} {value:g}' for name, value in described.items())}."
    )
    facts: dict[str, Any] = {
        "edition": edition.year,
        "pooled_cv": cv,
        "pooled_t3": t3,
        "subject": own,
    }
    facts |= {"practice": edition.practice, "site_weight": favoured, "site": described}
    facts |= {"critical": critical, "excluded": dict(options.exclude)}
    return ResultTable(shown).noted(caption, [*site.cautions, *cautions], **facts), region


def pooling_group(
    site: Any,
    network: Any,
    *,
    record: Any = None,
    edition: int | None = None,
    station_years: int | None = None,
    exclude: Any = None,
    include: Any = None,
    site_weight: bool | None = None,
    urban_record: bool | None = None,
    non_flood_years: bool | None = None,
    practice: str | None = None,
    small_catchment: bool | None = None,
) -> "ResultTable":
    """The rural stations, suitable for pooling, whose catchments are most like the site's.

    Stations join in order of similarity until the group has its station-years, and at least five
    stations. The arguments are those of `analyse`.

    Returns
    -------
    DataFrame
        By station: the similarity `distance`, `n`, `qmed`, `cv`, `rural_cv`, `t3`, `cv_weight`,
        `t3_weight`, the descriptors, `name`, `rural_t3`, `t4`, `discordancy`, `discordant`,
        `non_flood_years`, `added` and `reason`. It is `rural_cv` and `rural_t3` that are pooled:
        the record's ratios after any adjustment for non-flood years and for towns. The table also
        has `pooled_cv`, `pooled_t3`, `edition`, `practice`, `cautions`, the `critical` discordancy,
        the `excluded` stations with their reasons, the descriptors of the `site`, whether it has
        the extra `site_weight`, and `subject`, the name of its own row or None.
    """
    options = Options.of(
        exclude=exclude,
        include=include,
        site_weight=site_weight,
        urban_record=urban_record,
        non_flood_years=non_flood_years,
        practice=practice,
        small_catchment=small_catchment,
    )
    return group(subject(site, network, record, edition, options, pooling=True), station_years)[0]
