"""The populations of a year: which surveys count in each, and all that is worked out from them."""

from collections.abc import Iterator
from math import nan

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import Doubt, parsed, raised
from cwt_assets.doubts.thresholds import SAME_TAGS
from cwt_assets.estimators import Uncertain
from cwt_assets.matching import Names, did_you_mean, name_key
from cwt_assets.names import place_of
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS, Surveys
from cwt_assets.schemas.origin import HatcheryProportions, SurveyTotals
from cwt_assets.schemas.populations import Populations, PopulationSurveys, SurveyLinks
from cwt_assets.schemas.status import AgeSamples, PopulationAges, PopulationAgeSamples
from cwt_assets.steps.counts.records import DOUBLE_COUNT
from cwt_assets.steps.inheritance import report_doubts
from cwt_assets.steps.populations.by_age import add_ages, jack_age, pooled, set_adults
from cwt_assets.steps.populations.prespawn import Opened, SpawningPart, add_prespawn_deaths
from cwt_assets.steps.populations.sums import SurveyPart, add_up
from cwt_assets.steps.season import (
    Season,
    group_by,
    in_doubt,
    read_rows,
    records_by_survey,
)


def populations(
    season: Season,
    surveys: pa.Table,
    survey_links: pa.Table,
    survey_totals: pa.Table,
    escapement: pa.Table,
    hatchery_proportions: pa.Table,
    age_samples: pa.Table,
    unique_carcasses: pa.Table,
    unmatched_names: pa.Table,
) -> tuple[
    list[Populations], list[PopulationSurveys], list[PopulationAgeSamples], list[PopulationAges]
]:
    """The populations, which of their surveys count, and their fish by age."""
    linked = pc.field("survey").isin(survey_links["survey"].combine_chunks())
    leading = hatchery_proportions.filter(linked & pc.field("preferred"))
    shares = {row.survey: row for row in HatcheryProportions.records(leading)}
    about, totals = Surveys.records(surveys.filter(linked)), survey_totals.filter(linked)
    parts = [
        SurveyPart(survey, link, total, shares.get(link.survey))
        for survey, link, total in zip(
            about, SurveyLinks.records(survey_links), SurveyTotals.records(totals), strict=True
        )
    ]
    under = dict(_counted_elsewhere(parts))
    members = [
        PopulationSurveys(
            survey=part.link.survey,
            population=part.link.population,
            sector=part.link.sector,
            counted=part.link.survey not in under and part.about.sample_type != DOUBLE_COUNT,
            counted_under=under.get(part.link.survey),
        )
        for part in parts
    ]
    counted = [part for part, member in zip(parts, members, strict=True) if member.counted]
    counted.sort(key=lambda part: -part.size)
    groups = group_by(counted, lambda part: (part.link.population, part.link.sector))
    named_otherwise = _named_otherwise(season, [part.link for part in parts])
    doubted = Names([*in_doubt(unmatched_names, "population"), *named_otherwise])
    lacking = {(part.link.left_out_of, part.link.sector) for part in parts}
    rows = [
        add_up(
            own,
            raised({Doubt.name_unmatched: key[0] in doubted, Doubt.part_missing: key in lacking}),
        )
        for key, own in sorted(groups.items())
    ]
    unsure = [
        (p.link.survey, Doubt.maybe_same_fish.name)
        for p in parts
        if p.link.unsure and p.link.same_fish == p.link.survey
    ]
    report_doubts(season, Populations, unsure, "survey")
    in_order = [own for _, own in sorted(groups.items())]
    _add_deaths(rows, in_order, parts, escapement, unique_carcasses)
    return rows, members, *_add_ages(season, rows, in_order, age_samples)


def _add_deaths(
    rows: list[Populations],
    counted: list[list[SurveyPart]],
    every: list[SurveyPart],
    escapement: pa.Table,
    unique_carcasses: pa.Table,
) -> None:
    """A survey takes the carcasses of any other of the same fish."""
    found = read_rows(Opened, sql.run("status/opened", unique_carcasses=unique_carcasses))
    opened = {own.survey: own for own in found}
    opened |= {
        part.link.same_fish: opened[part.link.survey]
        for part in every
        if part.link.same_fish and part.link.survey in opened and part.link.same_fish not in opened
    }
    of_redds = escapement.filter(pc.field("preferred") & pc.field("omits_prespawn_deaths"))
    omitting = set(of_redds["survey"].to_pylist())
    for row, parts in zip(rows, counted, strict=True):
        own = [
            SpawningPart(
                part.fish,
                (part.total.total_from or part.link.survey) in omitting,
                opened.get(part.link.survey) or opened.get(part.link.same_fish or ""),
            )
            for part in parts
        ]
        add_prespawn_deaths(row, own)


def _add_ages(
    season: Season, rows: list[Populations], counted: list[list[SurveyPart]], age_samples: pa.Table
) -> tuple[list[PopulationAgeSamples], list[PopulationAges]]:
    """A population has its ages in one sector: on its spawning grounds, if any were read there."""
    of_surveys = records_by_survey(AgeSamples, age_samples)
    samples, ages = list[PopulationAgeSamples](), dict[str, list[PopulationAges]]()
    pairs = zip(rows, counted, strict=True)
    for row, parts in sorted(pairs, key=lambda pair: ESCAPEMENT_SECTORS.index(pair[0].sector)):
        row.jack_age = jack_age(season.settings.population(row.population), row.species)
        _add_adult_strata(row, parts)
        if any(of_surveys[part.link.survey] for part in parts):
            sized = [part for part in parts if part.fish or not row.total]
            aged = [part.aged(row.p_hatchery or 0, of_surveys[part.link.survey]) for part in sized]
            sample = pooled(row.population, aged)
            by_age = add_ages(season, row, sample) if sample else []
            if sample and row.population not in ages:
                ages[row.population] = by_age
                samples += sample
    return samples, [row for _, own in sorted(ages.items()) for row in own]


def _add_adult_strata(row: Populations, parts: list[SurveyPart]) -> None:
    """Where there are no jacks, or the agency gave them strata of their own, no age is needed."""
    adults = [part for part in parts if "adults" in (part.about.covers or "")]
    jacks = [part for part in parts if "jacks" in (part.about.covers or "")]
    if row.jack_age and not (adults and len(adults) + len(jacks) == len(parts)):
        return
    own = add_up(adults, set()) if row.jack_age and jacks else row
    set_adults(
        row,
        Uncertain(nan if own.total is None else own.total, own.total_lower, own.total_upper),
        Uncertain(nan if own.p_hatchery is None else own.p_hatchery, own.lower, own.upper),
        Uncertain(
            nan if own.n_natural is None else own.n_natural,
            own.n_natural_lower,
            own.n_natural_upper,
        ),
        {*parsed(own.doubts), *parsed(row.total_doubts)},
    )


def _named_otherwise(season: Season, links: list[SurveyLinks]) -> Iterator[str]:
    """The populations in doubt where cwt.toml gives a place a run that it lacks this year."""
    groups = season.settings.populations
    present = Names(n for x in links for n in (x.default_population, x.name_in_year, x.survey))
    for name, group in sorted(groups.items()):
        listed = group.populations if group.has_members else [name]
        for written in (written for written in listed if written not in present):
            here = [x for x in links if place_of(x.default_population or "") == place_of(written)]
            if here and not any(link.population in groups for link in here):
                meant = sorted({link.population for link in here})
                where = (
                    f'populations of [populations."{name}"]'
                    if group.has_members
                    else "[populations]"
                )
                message = f"'{written}', in {where}, matches none this year. {did_you_mean(meant)}"
                season.report("warning", "unknown_population", Populations, message, value=written)
                is_place_alone = not group.has_members and place_of(name) == name_key(name)
                yield from meant if is_place_alone else [name]


def _counted_elsewhere(parts: list[SurveyPart]) -> Iterator[tuple[str, str]]:
    """Of surveys of the same fish, the better-informed side counts; the user's own, if equal."""

    def knowledge(side: list[SurveyPart]) -> tuple[bool, bool, bool]:
        has_total, has_share = any(p.fish for p in side), any(p.share for p in side)
        return has_total and has_share, has_total, has_share

    for name, group in group_by(parts, lambda part: part.link.same_fish).items():
        if name:
            one = [part for part in group if part.link.survey == name]
            others = [part for part in group if part.link.survey != name]
            tags = sum(part.total.tags for part in others)
            is_part = one[0].link.unsure and one[0].total.tags < SAME_TAGS * tags
            if (knowledge(others), is_part) > (knowledge(one), False):
                one, others = others, one
            yield from ((part.link.survey, one[0].link.survey) for part in others)
