"""A year's production: each hatchery stock's from its tags, each natural stock's by subtraction."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.doubts import Doubt, parsed, quality, stored
from cwt_assets.errors import CwtError, NotEstimableError
from cwt_assets.estimators import Recoveries, WatershedSurvey
from cwt_assets.estimators.harvest import natural
from cwt_assets.estimators.harvest.production import COMPONENTS, OCEAN
from cwt_assets.matching import Names
from cwt_assets.readers.values import location_code
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.harvest import HatcheryProduction, NaturalProduction
from cwt_assets.schemas.origin import HatcheryProportions, SurveyTotals
from cwt_assets.schemas.populations import PopulationSurveys, SurveyLinks
from cwt_assets.schemas.status import AgeSamples
from cwt_assets.settings import Stock
from cwt_assets.steps.escapement.factors import correlations_in
from cwt_assets.steps.harvest.cells import TagCells
from cwt_assets.steps.inheritance import Borne, Part, inherited_by_one
from cwt_assets.steps.populations.age_samples import as_sample
from cwt_assets.steps.populations.naming import names_of
from cwt_assets.steps.season import Season, in_doubt, records_by_survey, sentences, with_columns

_COMPONENT_OF = dict(
    zip(("ocean catch", "river catch", "spawning ground", "hatchery"), COMPONENTS, strict=True)
) | {"other escapement": "in-river escapement"}
# An experimental group is meant to be wholly tagged; shed tags leave it a little short.
_AD_HOC_TAGGED_SHARE = 0.9
_KINDS = ("ad_hoc", "surrogate", "fractional")


def production(
    season: Season,
    expanded_recoveries: pa.Table,
    surveys: pa.Table,
    recovered_releases: pa.Table,
    hatchery_proportions: pa.Table,
    survey_totals: pa.Table,
    survey_links: pa.Table,
    population_surveys: pa.Table,
    populations: pa.Table,
    age_samples: pa.Table,
    unmatched_names: pa.Table,
) -> tuple[list[NaturalProduction], pa.Table]:
    """Natural production by stock, and hatchery production by hatchery stock."""
    cells = TagCells.of(expanded_recoveries, surveys, survey_totals, recovered_releases)
    table = cells.table.filter(pc.field("sector").isin(list(_COMPONENT_OF)))
    sectors = table["sector"].to_pylist()
    table = table.append_column(
        "component", pa.array([_COMPONENT_OF[s] for s in sectors], pa.string())
    )
    leading = HatcheryProportions.records(hatchery_proportions.filter(pc.field("preferred")))
    shares = {row.survey: row for row in leading}
    cells = _with_survey_errors(TagCells(table), shares)
    totals = {row.survey: row for row in SurveyTotals.records(survey_totals)}
    ages, described = records_by_survey(AgeSamples, age_samples), Surveys.records(surveys)
    members = {row.survey: row for row in PopulationSurveys.records(population_surveys)}
    known_as = {link.survey: names_of(link) for link in SurveyLinks.records(survey_links)}
    rows = []
    doubted, unaged = in_doubt(unmatched_names, "stock"), in_doubt(unmatched_names, "ages")
    has_doubt = pc.match_substring(pc.field("doubts"), Doubt.name_unmatched.name)
    incomplete = Names(populations.filter(has_doubt)["population"].to_pylist())
    for name, stock in sorted(season.settings.stocks.items()):
        if watershed := _watershed(stock, described, members, known_as):
            try:
                parts = [
                    _survey(s, shares.get(s.survey), totals[s.survey], ages[s.survey], cells)
                    for s in watershed
                ]
                absent = _absent(stock, watershed, known_as)
                inland = inherited_by_one(_part(shares[p.name], totals[p.name]) for p in parts)
                if (
                    name in doubted
                    or any(part.name in unaged for part in parts)
                    or any(population in incomplete for population in stock.populations)
                ):
                    inland.doubts.add(Doubt.name_unmatched)
                # A stratum's id is one year's, so a stock lists those of other years too.
                elif any(":" not in part for part in absent):
                    inland.doubts.add(Doubt.part_missing)
                of_ages = _doubts_of_ages(parts, shares, ages)
                rows += _natural(season, name, stock, cells, parts, inland, of_ages, absent)
            except CwtError as reason:
                rows.append(
                    NaturalProduction(
                        stock=name,
                        component="production",
                        negative=False,
                        note=str(reason),
                        quality="withheld",
                        doubts=_lacking(watershed, shares, totals),
                    )
                )
    return rows, _hatchery(
        season, cells.where((pc.field("origin") == "hatchery") & pc.field("hatchery").is_valid())
    )


def _with_survey_errors(cells: TagCells, shares: dict[str, HatcheryProportions]) -> TagCells:
    """What a survey's hatchery fish have in variance beyond their tags, all its cells share."""
    in_all = {
        survey: (row.n_hatchery_se or 0) / row.n_hatchery
        for survey, row in shares.items()
        if row.method != "reported" and row.n_hatchery
    }
    own = pc.field("survey").isin(pa.array(list(in_all), pa.string()))
    hatchery = own & pc.field("catch_cv").is_null() & (pc.field("origin") == "hatchery")
    totals = cells.where(hatchery).totals("survey")
    extra = {
        survey: max(in_all[survey] ** 2 - (se / fish) ** 2, 0) ** 0.5
        for survey, fish, se in zip(
            *(totals[name].to_pylist() for name in ("survey", "estimate", "se")), strict=True
        )
        if fish
    }
    cvs = map(extra.get, cells.table["survey"].to_pylist(), cells.numbers("catch_cv"))
    return TagCells(with_columns(cells.table, catch_cv=np.fromiter(cvs, float)))


def _surrogates(stocks: list[Stock], cells: TagCells) -> list[str]:
    listed = Names(code for stock in stocks for code in stock.surrogates)
    return [code for code in cells.table["tag_code"].unique().to_pylist() if code in listed]


def _recoveries(cells: TagCells, hatchery: object) -> Recoveries:
    return Recoveries(
        survey=cells.table["survey"].to_pylist(),
        component=cells.table["component"].to_pylist(),
        tag_code=cells.table["tag_code"].to_pylist(),
        hatchery=np.asarray(hatchery),
        age=np.maximum(cells.numbers("age", 0), 0),
        tags=cells.numbers("tags"),
        sample_factor=cells.numbers("sample_factor", 0),
        production_factor=cells.numbers("production_factor", 1),
        clipped_per_tag=cells.numbers("clipped_per_tag"),
    )


def _hatchery(season: Season, cells: TagCells) -> pa.Table:
    if len(cells.table) == 0:
        return HatcheryProduction.conform()
    stock = ("hatchery", "species", "run")
    surrogate = np.isin(
        cells.table["tag_code"].to_pylist(), _surrogates([*season.settings.stocks.values()], cells)
    )
    ad_hoc = cells.numbers("production_factor", 1) * _AD_HOC_TAGGED_SHARE <= 1
    kinds = np.where(surrogate, "surrogate", np.where(ad_hoc, "ad_hoc", "fractional"))
    fish = cells.numbers("tags") * cells.inputs.weight
    tables = []
    for columns, whole in (((*stock, "component"), {}), (stock, {"component": "production"})):
        labels = cells.labels(*columns)
        parts = {kind: np.bincount(labels, fish * (kinds == kind)) for kind in _KINDS}
        totals = with_columns(cells.totals(*columns), **parts)
        tables.append(HatcheryProduction.conform(totals, **whole))
    return pa.concat_tables(tables).sort_by([(c, "ascending") for c in (*stock, "component")])


def _watershed(
    stock: Stock,
    surveys: list[Surveys],
    members: dict[str, PopulationSurveys],
    known_as: dict[str, list[str]],
) -> list[Surveys]:
    """The inland surveys that the stock names, with each fish once."""
    places = tuple(map(location_code, stock.places))
    populations, listed = Names(stock.populations), Names(stock.surveys)
    names = set()
    for survey in surveys:
        member = members.get(survey.survey)
        if (
            (survey.location_code or "").ljust(19).startswith(places)
            or survey.survey in listed
            or any(name in populations for name in known_as.get(survey.survey, ()))
        ):
            names.add(member.counted_under or member.survey if member else survey.survey)
    return [
        survey
        for survey in surveys
        if survey.survey in names
        and _COMPONENT_OF.get(survey.sector) in COMPONENTS[1:]
        and (survey.survey not in members or members[survey.survey].counted)
    ]


def _absent(stock: Stock, watershed: list[Surveys], known_as: dict[str, list[str]]) -> list[str]:
    """The surveys and populations that the stock lists, and this year lacks."""
    surveys = Names([*known_as, *(survey.survey for survey in watershed)])
    populations = Names(name for names in known_as.values() for name in names)
    absent = [name for name in stock.surveys if name not in surveys]
    return sorted(absent + [name for name in stock.populations if name not in populations])


def _part(share: HatcheryProportions, total: SurveyTotals) -> Part:
    doubts = stored([*parsed(share.doubts), *parsed(total.doubts)])
    return Part(total.total or 0, doubts, share.unchecked)


def _doubts_of_ages(
    watershed: list[WatershedSurvey],
    shares: dict[str, HatcheryProportions],
    ages: dict[str, list[AgeSamples]],
) -> set[Doubt]:
    parts = [
        Part(max(shares[survey.name].n_natural or 0, 1), ages[survey.name][0].doubts)
        for survey in watershed
        if survey.sample
    ]
    return inherited_by_one(parts).doubts if parts else set()


def _lacking(
    watershed: list[Surveys],
    shares: dict[str, HatcheryProportions],
    totals: dict[str, SurveyTotals],
) -> str | None:
    """Why a stock is withheld: the doubts of its surveys with no share or no total."""
    doubts: set[Doubt] = set()
    for name in (survey.survey for survey in watershed):
        if name not in shares:
            doubts.add(Doubt.no_sample)
        elif shares[name].quality == "withheld":
            doubts.update(parsed(shares[name].doubts))
        elif totals[name].total is None:
            doubts.add(Doubt.part_missing)
    return stored(doubts)


def _survey(
    survey: Surveys,
    share: HatcheryProportions | None,
    fish: SurveyTotals,
    ages: list[AgeSamples],
    cells: TagCells,
) -> WatershedSurvey:
    name, total, se = survey.survey, fish.total, fish.se
    if total is None or not share or share.quality == "withheld":
        lacking = "total" if total is None else "hatchery proportion"
        raise NotEstimableError(
            f"{name} has no {lacking}, so its natural-origin fish are unknown. Mend that, or "
            "leave it out of the stock in cwt.toml."
        )
    component = _COMPONENT_OF[survey.sector]
    own = cells.where((pc.field("survey") == name) & (pc.field("origin") == "hatchery"))
    by_tags = own.numbers("tags") @ own.inputs.weight
    # Where the tags give the preferred share, resampling them is the better guide to its error.
    leading = None if np.isclose(by_tags, (share.p_hatchery or 0) * total) else share.p_hatchery
    return WatershedSurvey(
        name,
        component,
        total,
        se or 0.0,
        sample=as_sample(ages) if any(row.aged for row in ages) else None,
        p_hatchery_se=share.se or 0.0,
        p_hatchery=leading,
        correlations=correlations_in(fish.factor_correlations),
    )


def _natural(
    season: Season,
    name: str,
    stock: Stock,
    cells: TagCells,
    watershed: list[WatershedSurvey],
    inland: Borne,
    of_ages: set[Doubt],
    absent: list[str],
) -> list[NaturalProduction]:
    surrogates = _surrogates([stock], cells)
    here = pc.field("survey").isin([survey.name for survey in watershed])
    cells = cells.where(here | pc.field("tag_code").isin(pa.array(surrogates, pa.string())))
    origins = cells.table["origin"].to_pylist()
    hatchery = [origin if origin == "hatchery" else "" for origin in origins]
    rng = season.rng(name, "natural production")
    result = natural.natural_production(
        _recoveries(cells, hatchery), watershed, surrogates, rng=rng
    )
    warnings = list(result.warnings)
    if unexpanded := cells.numbers("unexpanded_tags").sum():
        warnings.append(
            f"{unexpanded:,.0f} tags could not be expanded, and count as natural-origin."
        )
    at_sea = cells.where(pc.field("component") == OCEAN)
    of_catch = at_sea.inherited(np.zeros(len(at_sea.table), np.intp), at_sea.inputs.weight, size=1)
    with_catch = Borne(*(own | more for own, more in zip(inland, of_catch.of(0), strict=True)))
    if absent:
        warnings.append(f"It leaves out {', '.join(absent)}: no such inland survey this year.")
    unsurveyed = set(COMPONENTS[1:]) - {survey.component for survey in watershed}
    none_counted = "The watershed has no survey of this kind, so no fish are counted."
    rows = [
        NaturalProduction(
            stock=name,
            component=part.component,
            age=part.age,
            estimate=part.fish,
            se=part.se,
            negative=part.fish < 0,
            note=sentences(
                part.note,
                none_counted if part.component in unsurveyed else None,
                *(warnings if part is result.production else ()),
            ),
            **part.confidence_interval()._asdict(),
        )
        for part in (result.production, result.escapement, *result.parts)
    ]
    for row, part in zip(rows, (result.production, result.escapement, *result.parts), strict=True):
        doubts, unchecked = with_catch if row.component in (OCEAN, "production") else inland
        if row.age is not None or row.component in (OCEAN, "production"):
            doubts = doubts | of_ages
        is_below_zero = (row.upper or 0) < 0
        row.doubts = stored(doubts | {Doubt.above_all} if is_below_zero else doubts)
        row.unchecked = stored(unchecked - doubts)
        row.quality = quality(None if np.isnan(part.fish) else part.fish, row.doubts)
    # Where nearly all fish are from hatcheries, chance alone takes a part below 0.
    if below := next((row for row in rows if (row.upper or 0) < 0), None):
        where = below.component + ("" if below.age is None else f" at age {below.age}")
        message = (
            f"The natural stock {name} is below 0 beyond chance, in its {where}. "
            + Doubt.above_all.remedy
        )
        season.report("warning", "negative_estimate", NaturalProduction, message)
    elif any(row.negative for row in rows):
        message = f"Some estimates for the natural stock {name} are below 0. They are kept."
        season.report("info", "negative_estimate", NaturalProduction, message)
    return rows
