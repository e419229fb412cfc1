"""Every survey's hatchery fish by the agency's weights, and by the four cases of misread clips."""

from collections.abc import Iterator
from math import isnan

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.estimators import DecodedTags, Estimates, bootstrap_hatchery_proportion
from cwt_assets.estimators.origin.expansion_results import excess_warnings
from cwt_assets.estimators.origin.expansion_sums import Expansions
from cwt_assets.estimators.uncertainty import FEW_TAGS, Floats
from cwt_assets.issues import counted
from cwt_assets.schemas.origin import ExpansionBootstraps, ExpansionShares
from cwt_assets.schemas.origin_rows import GROUPINGS, MethodProportion
from cwt_assets.steps.histograms import histogram
from cwt_assets.steps.origin.recipes import Codes, Planned, Tags, planned, samples
from cwt_assets.steps.origin.survey_data import add_bootstrap, survey_data
from cwt_assets.steps.season import (
    Season,
    label_rows,
    numbers,
    read_rows,
    sentences,
    with_columns,
)


def tag_expansions(
    season: Season,
    surveys: pa.Table,
    sample_counts: pa.Table,
    decoded_tags: pa.Table,
    recovered_releases: pa.Table,
    survey_totals: pa.Table,
) -> tuple[list[ExpansionBootstraps], list[MethodProportion], pa.Table]:
    """The bootstraps' histograms, each expansion's totals, and its fish by release and by group."""
    codes = sql.run(
        "origin/expansion_codes", decoded_tags=decoded_tags, releases=recovered_releases
    )
    tallies = sql.run(
        "origin/expansion_tallies", codes=with_columns(codes, position=np.arange(len(codes)))
    )
    kinds = {(row.survey, row.weighted): row for row in read_rows(Codes, tallies)}
    sums = decoded_tags.group_by("survey").aggregate([("tags", "sum")])
    held = dict(zip(sums["survey"].to_pylist(), sums["tags_sum"].to_pylist(), strict=True))
    found: list[Planned | MethodProportion] = []
    for data in survey_data(season, surveys, sample_counts, survey_totals):
        weighted, clipped = (kinds.get((data.name, kind), Codes()) for kind in (True, False))
        found += planned(data, Tags(held.get(data.name, 0), weighted, clipped))

    plans = [plan for plan in found if isinstance(plan, Planned)]
    places = [range(plan.codes.start, plan.codes.start + plan.codes.codes) for plan in plans]
    owner = np.repeat(np.arange(len(plans)), [len(place) for place in places])
    codes = codes.take(np.fromiter((i for place in places for i in place), np.intp))
    tags = DecodedTags(*(numbers(codes, name) for name in ("tags", "factor", "is_hatchery")))
    weights = numbers(codes, "weights"), numbers(codes, "squared_weights")
    expansions = Expansions([plan.recipe for plan in plans], tags, owner, *weights)
    _fill_totals(plans, expansions)
    histograms, errors = _bootstraps(season, plans, expansions)
    codes = with_columns(codes, plan=owner, bootstrap_se=errors)
    shares = [
        _shares(plans, expansions, codes, name, columns)
        for name, columns in {"release": ("release", *_OF_RELEASE), **GROUPINGS}.items()
    ]
    rows = [plan.row if isinstance(plan, Planned) else plan for plan in found]
    return histograms, rows, pa.concat_tables(shares)


_OF_RELEASE = ("hatchery", "brood_year", "age", "run", "release_type", "bootstrap_se")


def _columns(estimates: Estimates) -> list[Floats]:
    return [estimates.estimate, estimates.se, *estimates.confidence_interval()]


def _by_plan(estimates: Estimates) -> Iterator[list[float] | list[None]]:
    for values in np.transpose(_columns(estimates)).tolist():
        yield [None] * len(values) if isnan(values[0]) else values


def _fill_totals(plans: list[Planned], expansions: Expansions) -> None:
    columns = map(_by_plan, (*expansions.totals, expansions.natural))
    for plan, share, hatchery, natural in zip(plans, *columns, strict=True):
        row = plan.row
        row.p_hatchery, row.se, row.lower, row.upper = share
        row.n_hatchery, row.n_hatchery_se, row.n_hatchery_lower, row.n_hatchery_upper = hatchery
        row.n_natural, row.n_natural_se, row.n_natural_lower, row.n_natural_upper = natural
        row.note = sentences(*excess_warnings(row.p_hatchery or 0, row.lower or 0), row.note)


def _bootstraps(
    season: Season, plans: list[Planned], expansions: Expansions
) -> tuple[list[ExpansionBootstraps], Floats]:
    """Fill the resampled rows, and return their histograms and each code's standard error."""
    histograms, errors = [], np.full(expansions.stratum.size, np.nan)
    for index, (data, row, _, _, absent) in enumerate(plans):
        if not (data.resamples and row.p_hatchery) or row.method == "reported":
            continue
        own, every = expansions.stratum == index, expansions.tags
        # Cases 3 and 4 are one estimator, so case 4 takes the resamples of the plan before it.
        if row.method != "case4":
            tags = DecodedTags(
                [*every.count[own], absent],
                [*every.production_factor[own], np.nan],
                [*every.hatchery[own], False],
            )
            bootstrap = bootstrap_hatchery_proportion(
                *samples(data),
                tags,
                case=int(row.method[-1]),
                escapement=data.total.total,
                escapement_se=data.total.se or 0.0,
                adclipped_escapement=data.total.adclipped_total,
                n_resamples=data.resamples,
                rng=season.rng(data.name, row.method),
            )
        add_bootstrap(row, bootstrap.p_hatchery)
        errors[own] = bootstrap.proportion_se[:-1]
        histograms += histogram(ExpansionBootstraps, bootstrap.p_hatchery, data.name, row.method)
    return histograms, errors


def _shares(
    plans: list[Planned],
    expansions: Expansions,
    codes: pa.Table,
    grouping: str,
    columns: tuple[str, ...],
) -> pa.Table:
    """The hatchery fish of every plan, grouped by some columns of their codes."""
    groups, labels = label_rows(codes, "plan", "is_hatchery", *columns)
    shares, fish = expansions.by_group(labels)
    owner, tags = groups["plan"].to_numpy(), expansions.tags
    found, unexpanded = (np.bincount(labels, tags.count * kind) for kind in (1, tags.unexpandable))
    notes = np.where(found < FEW_TAGS, "Few tags: the interval is rough.", np.array(None))
    for note, lacking in (
        ("The survey has no escapement.", [plan.recipe.numbers is None for plan in plans]),
        ("The survey has no usable total.", [plan.recipe.shares is None for plan in plans]),
    ):
        notes[np.array(lacking, bool)[owner]] = note
    for index in np.flatnonzero(unexpanded):
        notes[index] = f"No production factor is known for {counted(unexpanded[index], 'tag')}."
    names = ("proportion", "se", "lower", "upper", "n_fish", "n_fish_se", "n_fish_lower")
    values = zip((*names, "n_fish_upper"), (*_columns(shares), *_columns(fish)), strict=True)
    table = with_columns(
        groups,
        survey=pa.array([plan.row.survey for plan in plans], pa.string()).take(owner),
        method=pa.array([plan.row.method for plan in plans], pa.string()).take(owner),
        tags=found,
        note=notes,
        **dict(values),
    )
    table = table.filter(pc.field("is_hatchery")).drop_columns(["plan", "is_hatchery"])
    return ExpansionShares.conform(table, grouped_by=grouping)
