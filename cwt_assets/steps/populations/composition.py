"""Each population's hatchery fish by hatchery, run and release type, with their intervals."""

from collections.abc import Iterator
from math import fsum, hypot, prod, sqrt
from operator import itemgetter
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import Doubt, quality, with_doubt
from cwt_assets.estimators.intervals import error_of_sum, margins_of_sum
from cwt_assets.estimators.uncertainty import z_score
from cwt_assets.schemas.origin import SurveyTotals
from cwt_assets.schemas.origin_rows import BY_TYPE, GROUPINGS
from cwt_assets.schemas.populations import PopulationComposition, Populations, PopulationSurveys
from cwt_assets.steps.escapement.factors import correlations_in
from cwt_assets.steps.inheritance import is_mistyped
from cwt_assets.steps.season import Season, group_by

_Part = dict[str, Any]  # A row of parts.sql.
_Z = z_score(0.95)


def population_composition(
    season: Season,
    populations: pa.Table,
    population_surveys: pa.Table,
    survey_totals: pa.Table,
    hatchery_proportions: pa.Table,
    composition: pa.Table,
    release_type_composition: pa.Table,
    unmatched_names: pa.Table,
) -> Iterator[PopulationComposition]:
    """The parts add up to the population's hatchery fish, and bear its labels."""
    wholes = {(row.population, row.sector): row for row in Populations.records(populations)}
    uncertain = SurveyTotals.records(survey_totals.filter(pc.field("se") > 0))
    totals = {total.survey: total for total in uncertain}
    members = PopulationSurveys.records(population_surveys.filter(pc.field("counted")))
    of_wholes = group_by(members, lambda member: (member.population, member.sector))
    by_hatchery = composition.filter(pc.field("preferred") & (pc.field("grouped_by") == "hatchery"))
    for grouping, shares in (("hatchery", by_hatchery), (BY_TYPE, release_type_composition)):
        key = ["population", "sector", *GROUPINGS[grouping]]
        parts = sql.run(
            "populations/parts",
            parts={"shares": "shares", "columns": ", ".join(key[2:])},
            shares=shares,
            populations=populations,
            population_surveys=population_surveys,
            survey_totals=survey_totals,
            hatchery_proportions=hatchery_proportions,
        ).sort_by([(name, "ascending") for name in (*key, "survey")])
        is_doubted = grouping == BY_TYPE and is_mistyped(unmatched_names)
        for values, own in group_by(parts.to_pylist(), itemgetter(*key)).items():
            whole = wholes[values[:2]]
            doubts = with_doubt(whole.doubts, Doubt.name_unmatched) if is_doubted else whole.doubts
            row = PopulationComposition(
                grouped_by=grouping,
                tags=sum(part["tags"] for part in own),
                quality="withheld",
                doubts=doubts,
                unchecked=whole.unchecked,
                **dict(zip(key, values, strict=True)),
            )
            errors = {
                m.survey: totals[m.survey] for m in of_wholes[values[:2]] if m.survey in totals
            }
            _add_fish(row, own, errors)
            _add_share(row, own, errors, whole.total)
            # Tags that are only in surveys with no share give no figure.
            row.quality = quality(row.proportion, doubts)
            if (row.n_fish or row.proportion) and not is_doubted:
                row.bound = whole.bound
            yield row


def _margins(parts: list[_Part], name: str) -> list[tuple[float, float]] | None:
    """How far each part's interval reaches below and above it, if every part has one."""
    ends = [(part[name], part[f"{name}_lower"], part[f"{name}_upper"]) for part in parts]
    if any(lower is None or upper is None for _, lower, upper in ends):
        return None
    return [(own * max(1 - lower, 0), own * max(upper - 1, 0)) for own, lower, upper in ends]


def _add_fish(
    row: PopulationComposition, parts: list[_Part], totals: dict[str, SurveyTotals]
) -> None:
    """A factor that surveys share, such as fish per redd, moves their parts together."""
    if not (parts := [part for part in parts if part["fish"]]):
        return
    row.n_fish = fish = fsum(part["fish"] for part in parts)

    def correlations(part: _Part, margins: tuple[float, float]) -> dict[str, float]:
        if not (all(margins) and (total := totals.get(part["survey"])) and total.total):
            return {}
        of_total = _Z * part["fish"] * (total.se or 0) / total.total / sqrt(prod(margins))
        shared = correlations_in(total.factor_correlations)
        return {name: r * min(of_total, 1) for name, r in shared.items()}

    if margins := _margins(parts, "fish"):
        below, above = margins_of_sum(margins, list(map(correlations, parts, margins)))
        row.n_fish_lower, row.n_fish_upper = max(fish - below, 0), fish + above


def _add_share(
    row: PopulationComposition,
    parts: list[_Part],
    totals: dict[str, SurveyTotals],
    whole: float | None,
) -> None:
    """An error in a survey's total moves the share as far as that survey differs from the rest."""
    if not (parts := [part for part in parts if part["share"]]):
        return
    row.proportion = share = min(fsum(part["share"] for part in parts), 1)
    if margins := _margins(parts, "share"):
        found = {part["survey"]: part["share"] for part in parts}
        moved = [
            (
                (found.get(name, 0) / own.total - share / whole) * (own.se or 0),
                correlations_in(own.factor_correlations),
            )
            for name, own in totals.items()
            if whole and own.total
        ]
        mix = _Z * error_of_sum(moved)
        below, above = (hypot(mix, side) for side in margins_of_sum(margins, [{}] * len(parts)))
        row.lower, row.upper = max(share - below, 0), min(share + above, 1)
