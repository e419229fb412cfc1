"""Recovery rates and stray proportions, per tag code and per group of releases."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets import sql
from cwt_assets.doubts import AT_STAKE, Doubt
from cwt_assets.doubts.thresholds import MOST
from cwt_assets.estimators.harvest.rates import recovery_rates, stray_proportions
from cwt_assets.matching import Names
from cwt_assets.schemas.counts import RecoveredReleases, ReleasedGroups
from cwt_assets.schemas.harvest import GroupReturns
from cwt_assets.schemas.populations import SurveyLinks
from cwt_assets.steps.harvest.cells import TagCells
from cwt_assets.steps.harvest.homes import Homes, is_away
from cwt_assets.steps.inheritance import Flags, borne, with_labels
from cwt_assets.steps.season import Season, in_doubt, label_rows, numbers, with_columns

_FATES = (
    "ocean_catch",
    "river_catch",
    "home_escapement",
    "stray_escapement",
    "unplaced_escapement",
)


def returns(
    season: Season,
    expanded_recoveries: pa.Table,
    surveys: pa.Table,
    survey_links: pa.Table,
    survey_totals: pa.Table,
    recovered_releases: pa.Table,
    released_groups: pa.Table,
    unmatched_names: pa.Table,
) -> tuple[pa.Table, pa.Table, pa.Table]:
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
    away = _away(codes, wire["release_site_code"].take(of_code), of_codes["places"].take(of_code))
    cells = TagCells(placed)
    labels = cells.labels("tag_code")
    found = cells.inherited(
        labels, cells.numbers("sample_factor", 0), cells.unclipped_unseen(placed)
    )
    doubted = in_doubt(unmatched_names, "home")
    homeless = _homeless(doubted, wire.take(of_code), "tag_code", "hatchery", "hatchery_code")
    of_home = borne(codes["doubts"]), away, homeless, _guessed(codes, cells, labels)
    groups = released_groups.append_column("places", of_groups["places"])
    return (
        with_labels(codes, "recovery_rate", found, *of_home),
        _by_group(placed, groups, at_home, doubted),
        sql.run("harvest/return_places", placed=placed),
    )


def _guessed(rates: pa.Table, cells: TagCells, labels: NDArray[np.intp]) -> Flags:
    """The stray proportions that rest on a guess of what is home."""
    has_guess = np.bincount(labels, cells.numbers("is_guessed"), len(rates)) > 0
    return {Doubt.home_guessed: has_guess & ~np.isnan(numbers(rates, "stray_proportion"))}


def _homeless(doubted: Names, releases: pa.Table, *columns: str) -> Flags:
    """The releases whose home cwt.toml may have been meant to give."""
    named = [[name in doubted for name in releases[column].to_pylist()] for column in columns]
    return {Doubt.name_unmatched: np.asarray(np.any(named, axis=0))}


def _away(rates: pa.Table, sites: pa.ChunkedArray, homes: pa.ChunkedArray) -> Flags:
    """Fish that are reared in one river and acclimated in another are meant to go to the second."""
    away = np.fromiter(map(is_away, sites.to_pylist(), homes.to_pylist()), bool)
    return {Doubt.released_elsewhere: away & (numbers(rates, "stray_proportion") > MOST)}


def _by_group(placed: pa.Table, released: pa.Table, at_home: pa.Table, doubted: Names) -> pa.Table:
    key, size = list(ReleasedGroups.table_key()), len(released)
    unseen = {Doubt.unclipped_unseen: TagCells(placed).unclipped_unseen(released) >= AT_STAKE}
    placed = placed.filter(pc.field("origin") == "hatchery")
    # The released groups come first, so that each one's label is its row.
    own = placed.select(key[:1]).append_column("species", placed["released_species"])
    own = with_columns(own, **{name: placed[name].combine_chunks() for name in key[2:]})
    labels = label_rows(pa.concat_tables([released.select(key), own]), *key)[1][size:]
    placed, labels = placed.filter(labels < size), labels[labels < size]
    groups = sql.run(
        "harvest/group_returns",
        placed=with_columns(placed, label=labels),
        released=with_columns(released, label=np.arange(size)),
        at_home=at_home,
    )
    column = {name: numbers(groups, name) for name in groups.column_names[7:-1]}
    # A rate is withheld when over a tenth of the tags behind it have no weight.
    lacking, lacking_inland = (
        column[unexpanded] > AT_STAKE * (column[tags] + column[unexpanded])
        for tags, unexpanded in (
            ("tags", "unexpanded_tags"),
            ("escaped_tags", "unexpanded_escaped"),
        )
    )
    fish = np.sum([column[fate] for fate in _FATES], axis=0)
    rates = recovery_rates(fish, column["squares"], np.where(lacking, np.nan, column["tagged"]))
    strays = stray_proportions(
        np.where(
            lacking_inland | (column["home_unsampled"] > 0), np.nan, column["home_escapement"]
        ),
        column["stray_escapement"],
        column["home_squares"],
        column["stray_squares"],
    )
    for name, found in (("recovery_rate", rates), ("stray_proportion", strays)):
        lower, upper = found.confidence_interval()
        groups = with_columns(
            groups, **{name: found.estimate, f"{name}_lower": lower, f"{name}_upper": upper}
        )
    cells = TagCells(placed)
    inherited = cells.inherited(labels, cells.numbers("sample_factor", 0), size=size)
    away = _away(groups, released["release_site_code"], released["places"])
    homeless = _homeless(doubted, released, "hatchery", "hatchery_code")
    of_home = borne(groups["home_doubts"]), away, homeless, _guessed(groups, cells, labels)
    groups = with_labels(groups, "recovery_rate", inherited, unseen, *of_home)
    return groups.select([c for c in GroupReturns.table_columns() if c in groups.column_names])
