"""Recovery rates and stray proportions, per tag code and per group of releases."""

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets import sql
from cwt_assets.doubts import AT_STAKE, Doubt
from cwt_assets.doubts.thresholds import MOST
from cwt_assets.estimators import Estimates
from cwt_assets.estimators.harvest.rates import recovery_rates, stray_proportions
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.issues import counted
from cwt_assets.matching import Names
from cwt_assets.schemas.counts import RecoveredReleases, ReleasedGroups
from cwt_assets.schemas.harvest import GroupReturns, ReleaseTypeReturns
from cwt_assets.schemas.populations import SurveyLinks
from cwt_assets.schemas.table import Table
from cwt_assets.steps.harvest.cells import TagCells
from cwt_assets.steps.harvest.homes import Homes, is_away
from cwt_assets.steps.inheritance import Flags, borne, is_mistyped, with_labels
from cwt_assets.steps.season import Season, in_doubt, label_rows, numbers, with_columns

_RELEASED_PER_RATE = 100_000


def returns(
    season: Season,
    expanded_recoveries: pa.Table,
    surveys: pa.Table,
    survey_links: pa.Table,
    survey_totals: pa.Table,
    recovered_releases: pa.Table,
    released_groups: pa.Table,
    unmatched_names: pa.Table,
) -> tuple[pa.Table, pa.Table, pa.Table, pa.Table]:
    """Where the tagged fish of each code, and of each group, turned up; and what was home."""
    homes = Homes(season.settings, surveys, SurveyLinks.records(survey_links))
    wire = recovered_releases.filter(pc.field("tag_type") == "cwt")
    of_codes = homes.table(RecoveredReleases.records(wire))
    of_groups = homes.table(ReleasedGroups.records(released_groups))
    populations = survey_links.select(["survey", "population"])
    at_home = sql.run(
        "harvest/at_home",
        homes=pa.concat_tables([of_codes, of_groups]),
        surveys=surveys,
        populations=populations,
        survey_totals=survey_totals.select(["survey", "tags"]),
    )
    cells = TagCells.of(expanded_recoveries, surveys, survey_totals, recovered_releases)
    placed = sql.run(
        "harvest/placed_cells",
        cells=cells.table,
        populations=populations,
        homes=of_codes.append_column("tag_code", wire["tag_code"]),
    )
    codes = sql.run("harvest/release_returns", placed=placed, at_home=at_home, at_stake=AT_STAKE)
    of_code = pc.index_in(codes["tag_code"], wire["tag_code"])
    sites, places = wire["release_site_code"].take(of_code), of_codes["places"].take(of_code)
    away = _away(codes, _are_away(sites, places))
    cells = TagCells(placed)
    labels = cells.labels("tag_code")
    found = cells.inherited(
        labels, cells.numbers("sample_factor", 0), cells.unclipped_unseen(placed)
    )
    doubted = in_doubt(unmatched_names, "home")
    homeless = _homeless(doubted, wire.take(of_code), "tag_code", "hatchery", "hatchery_code")
    of_home = borne(codes["doubts"]), away, homeless, _guessed(codes, cells, labels)
    groups = released_groups.append_column("places", of_groups["places"])
    groups = with_columns(groups, is_away=_are_away(groups["release_site_code"], groups["places"]))
    by_type = ReleaseTypeReturns.conform()
    if season.settings.release_types:
        by_type = _by_group(ReleaseTypeReturns, placed, groups, at_home, unmatched_names)
        _report_untyped(season, ReleasedGroups.records(released_groups))
    return (
        with_labels(codes, "recovery_rate", found, *of_home),
        _by_group(GroupReturns, placed, groups, at_home, unmatched_names),
        by_type,
        sql.run("harvest/return_places", placed=placed),
    )


def _report_untyped(season: Season, groups: list[ReleasedGroups]) -> None:
    """Other hatcheries' fish are expected to have no type. A gap within one may be a slip."""
    typed = {group.hatchery for group in groups if group.release_type}
    left = [group for group in groups if group.hatchery in typed and not group.release_type]
    if sites := sorted({group.release_site or "no site given" for group in left}):
        message = (
            f"No release type has {counted(sum(group.codes for group in left), 'tag code')} of "
            f"hatcheries that have one. They are reported apart. Their sites: {'; '.join(sites)}."
        )
        season.report("info", "no_release_type", ReleaseTypeReturns, message)


def _guessed(rates: pa.Table, cells: TagCells, labels: NDArray[np.intp]) -> Flags:
    """The stray proportions that rest on a guess of what is home."""
    has_guess = np.bincount(labels, cells.numbers("is_guessed"), len(rates)) > 0
    return {Doubt.home_guessed: has_guess & ~np.isnan(numbers(rates, "stray_proportion"))}


def _homeless(doubted: Names, releases: pa.Table, *columns: str) -> Flags:
    """The releases whose home cwt.toml may have been meant to give."""
    named = [[name in doubted for name in releases[column].to_pylist()] for column in columns]
    return {Doubt.name_unmatched: np.asarray(np.any(named, axis=0))}


def _are_away(sites: pa.ChunkedArray, homes: pa.ChunkedArray) -> NDArray[np.bool_]:
    return np.fromiter(map(is_away, sites.to_pylist(), homes.to_pylist()), bool)


def _away(rates: pa.Table, away: NDArray[np.bool_]) -> Flags:
    """Fish that are reared in one river and acclimated in another are meant to go to the second."""
    return {Doubt.released_elsewhere: away & (numbers(rates, "stray_proportion") > MOST)}


def _by_group(
    schema: type[Table],
    placed: pa.Table,
    released: pa.Table,
    at_home: pa.Table,
    unmatched_names: pa.Table,
) -> pa.Table:
    """A row for each value of the schema's key that was released."""
    key, every_cell = list(schema.table_key()), TagCells(placed)
    placed = placed.filter(pc.field("origin") == "hatchery")
    # The released groups come first, so that each one's label is its row.
    own = with_columns(placed, species=placed["released_species"].combine_chunks()).select(key)
    labels = label_rows(pa.concat_tables([released.select(key), own]), *key)[1]
    of_released, labels = np.split(labels, [len(released)])
    size = of_released.max(initial=-1) + 1
    placed, labels = placed.filter(labels < size), labels[labels < size]
    groups = sql.run(
        "harvest/group_returns",
        parts={"key": ", ".join(key)},
        placed=with_columns(placed, label=labels),
        released=with_columns(released, label=of_released),
        at_home=at_home,
    )
    for name, found in _rates(groups).items():
        lower, upper = found.confidence_interval()
        groups = with_columns(
            groups, **{name: found.estimate, f"{name}_lower": lower, f"{name}_upper": upper}
        )
    cells = TagCells(placed)
    inherited = cells.inherited(labels, cells.numbers("sample_factor", 0), size=size)
    doubts = [
        {Doubt.unclipped_unseen: every_cell.unclipped_unseen(groups) >= AT_STAKE},
        borne(groups["home_doubts"]),
        _away(groups, numbers(groups, "is_away") > 0),
        _homeless(in_doubt(unmatched_names, "home"), groups, "hatchery", "hatchery_code"),
        _guessed(groups, cells, labels),
        {
            Doubt.name_unmatched: np.full(
                size, "release_type" in key and is_mistyped(unmatched_names)
            )
        },
    ]
    groups = with_labels(groups, "recovery_rate", inherited, *doubts)
    return groups.select([c for c in schema.table_columns() if c in groups.column_names])


def _rates(groups: pa.Table) -> dict[str, Estimates]:
    column = partial(numbers, groups)
    # A rate is withheld when over a tenth of the tags behind it have no weight.
    lacking, lacking_inland = (
        column(unexpanded) > AT_STAKE * (column(tags) + column(unexpanded))
        for tags, unexpanded in (
            ("tags", "unexpanded_tags"),
            ("escaped_tags", "unexpanded_escaped"),
        )
    )
    home, stray, at_sea = map(column, ("home_escapement", "stray_escapement", "ocean_catch"))
    inland = home + stray + column("river_catch") + column("unplaced_escapement")
    tagged = np.where(lacking, np.nan, column("tagged"))
    heaviest = np.maximum(column("ocean_heaviest"), column("inland_heaviest"))
    in_all = partial(recovery_rates, at_sea + inland, column("squares"), heaviest=heaviest)
    is_unplaced = (column("unplaced_escapement") > 0) & (home + stray == 0)

    def per_100k(part: str, fish: Floats, is_withheld: NDArray[np.bool_]) -> Estimates:
        lots = np.where(is_withheld, np.nan, tagged / _RELEASED_PER_RATE)
        return recovery_rates(fish, column(f"{part}_squares"), lots, column(f"{part}_heaviest"))

    return {
        "recovery_rate": in_all(tagged),
        "stray_proportion": stray_proportions(
            np.where(lacking_inland | (column("home_unsampled") > 0), np.nan, home),
            stray,
            column("home_squares"),
            column("stray_squares"),
        ),
        "recoveries_per_100k": in_all(tagged / _RELEASED_PER_RATE),
        "ocean_per_100k": per_100k("ocean", at_sea, lacking),
        "inland_per_100k": per_100k("inland", inland, lacking_inland),
        "strays_per_100k": per_100k("stray", stray, lacking_inland | is_unplaced),
    }
