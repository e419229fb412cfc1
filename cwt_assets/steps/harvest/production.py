"""A year's production: each hatchery stock's from its tags, each natural stock's by subtraction."""

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.errors import CwtError, NotEstimableError
from cwt_assets.estimators import Recoveries, WatershedSurvey, hatchery_production
from cwt_assets.estimators.harvest import natural
from cwt_assets.estimators.harvest.production import COMPONENTS
from cwt_assets.intake.names import release_key
from cwt_assets.readers.values import location_code
from cwt_assets.schemas.harvest import NaturalProduction
from cwt_assets.settings import Stock
from cwt_assets.steps.harvest.cells import TagCells
from cwt_assets.steps.season import Row, Season, by_survey, sentences

_COMPONENT_OF = dict(
    zip(("ocean catch", "river catch", "spawning ground", "hatchery"), COMPONENTS, strict=True)
) | {"other escapement": "in-river escapement"}
# An experimental group is meant to be wholly tagged; shed tags leave it a little short.
_AD_HOC_TAGGED_SHARE = 0.9


def production(
    season: Season,
    expanded_recoveries: pa.Table,
    surveys: pa.Table,
    recovered_releases: pa.Table,
    hatchery_proportions: pa.Table,
    escapement: pa.Table,
    age_counts: pa.Table,
) -> tuple[list[Row], list[Row]]:
    """Natural production by stock, and hatchery production by hatchery stock."""
    cells = TagCells.of(expanded_recoveries, surveys, recovered_releases)
    table = cells.table.filter(pc.field("sector").isin(list(_COMPONENT_OF)))
    sectors = table["sector"].to_pylist()
    table = table.append_column(
        "component", pa.array([_COMPONENT_OF[s] for s in sectors], pa.string())
    )
    shares = {
        r["survey"]: r for r in hatchery_proportions.filter(pc.field("preferred")).to_pylist()
    }
    cells = _with_survey_errors(TagCells(table), shares)
    spawners = {r["survey"]: r for r in escapement.filter(pc.field("preferred")).to_pylist()}
    ages, described = by_survey(age_counts), surveys.to_pylist()
    rows = []
    for name, stock in sorted(season.settings.stocks.items()):
        if watershed := [survey for survey in described if _in_watershed(survey, stock)]:
            try:
                parts = [
                    _survey(s, shares.get(s["survey"]), spawners.get(s["survey"]), ages)
                    for s in watershed
                ]
                found = _natural(season, name, stock, cells, parts)
            except CwtError as reason:
                found = [{"component": "production", "negative": False, "note": str(reason)}]
            rows += [row | {"stock": name} for row in found]
    return rows, _hatchery(
        season, cells.where((pc.field("origin") == "hatchery") & pc.field("hatchery").is_valid())
    )


def _with_survey_errors(cells: TagCells, shares: dict[str, Row]) -> TagCells:
    """What a survey's hatchery fish have in variance beyond their tags, all its cells share."""
    extra = {}
    own = [s for s, row in shares.items() if row["method"] != "reported" and row["n_hatchery"]]
    resampled = pc.field("survey").isin(pa.array(own, pa.string())) & pc.field("catch_cv").is_null()
    for row in cells.where(resampled & (pc.field("origin") == "hatchery")).totals("survey"):
        if row.get("estimate"):
            share = shares[row["survey"]]
            cv2 = (share["n_hatchery_se"] / share["n_hatchery"]) ** 2
            extra[row["survey"]] = max(cv2 - (row["se"] / row["estimate"]) ** 2, 0) ** 0.5
    table = cells.table
    cvs = [
        extra.get(s, cv)
        for s, cv in zip(table["survey"].to_pylist(), table["catch_cv"].to_pylist(), strict=True)
    ]
    index = table.column_names.index("catch_cv")
    return TagCells(table.set_column(index, "catch_cv", pa.array(cvs, pa.float64())))


def _surrogates(stocks: list[Stock], cells: TagCells) -> list[str]:
    listed = {release_key(code) for stock in stocks for code in stock.surrogates}
    return [
        code for code in cells.table["tag_code"].unique().to_pylist() if release_key(code) in listed
    ]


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


def _hatchery(season: Season, cells: TagCells) -> list[Row]:
    if len(cells.table) == 0:
        return []
    stock = ("hatchery", "species", "run")
    surrogate = np.isin(
        cells.table["tag_code"].to_pylist(), _surrogates([*season.settings.stocks.values()], cells)
    )
    ad_hoc = cells.numbers("production_factor", 1) * _AD_HOC_TAGGED_SHARE <= 1
    kinds = np.where(surrogate, "surrogate", np.where(ad_hoc, "ad_hoc", "fractional"))
    stocks, labels = cells.labels(*stock)
    fish = hatchery_production(_recoveries(cells, np.char.add(kinds, labels.astype(str))))
    number = {tuple(row.values()): index for index, row in enumerate(stocks)}
    rows = cells.totals(*stock, "component") + [
        r | {"component": "production"} for r in cells.totals(*stock)
    ]
    for row in rows:
        index = number[tuple(row[column] for column in stock)]
        wanted = [row["component"] in (component, "production") for component in COMPONENTS]
        for kind in ("ad_hoc", "surrogate", "fractional"):
            row[kind] = fish[f"{kind}{index}"][wanted].sum() if f"{kind}{index}" in fish else 0.0
    return sorted(
        rows,
        key=lambda row: (row["hatchery"], row["species"] or 0, row["run"] or 0, row["component"]),
    )


def _in_watershed(survey: Row, stock: Stock) -> bool:
    code = (survey["location_code"] or "").ljust(19)
    at_place = any(code.startswith(location_code(place)) for place in stock.places)
    inland = _COMPONENT_OF.get(survey["sector"]) in COMPONENTS[1:]
    return inland and (at_place or survey["survey"] in stock.surveys)


def _survey(
    survey: Row, share: Row | None, spawners: Row | None, ages: dict[str, list[Row]]
) -> WatershedSurvey:
    name = survey["survey"]
    total, se = survey["reported_total"], survey["reported_total_se"]
    if spawners and spawners["estimate"] is not None:
        total, se = spawners["estimate"], spawners["se"]
    if total is None or not share or share["p_hatchery"] is None:
        lacking = "total" if total is None else "hatchery proportion"
        raise NotEstimableError(
            f"{name} has no {lacking}, so its natural fish are unknown. Mend that, or leave it "
            "out of the stock in cwt.toml."
        )
    among = {row["among"] for row in ages[name]}
    if len(among) > 1:
        raise NotEstimableError(f"The age counts of {name} mix all and unclipped fish. Keep one.")
    counts: Counter[int] = Counter()
    for row in ages[name]:
        counts[row["age"]] += row["count"]
    component = _COMPONENT_OF[survey["sector"]]
    return WatershedSurvey(
        name, component, total, se or 0.0, counts, among == {"unclipped"}, share["se"]
    )


def _natural(
    season: Season, name: str, stock: Stock, cells: TagCells, watershed: list[WatershedSurvey]
) -> list[Row]:
    surrogates = _surrogates([stock], cells)
    here = pc.field("survey").isin([survey.name for survey in watershed])
    cells = cells.where(here | pc.field("tag_code").isin(pa.array(surrogates, pa.string())))
    hatchery = ["hatchery" * (origin == "hatchery") for origin in cells.table["origin"].to_pylist()]
    rng = season.rng(name, "natural production")
    result = natural.natural_production(
        _recoveries(cells, hatchery), watershed, surrogates, rng=rng
    )
    warnings = list(result.warnings)
    if unexpanded := cells.numbers("unexpanded_tags").sum():
        warnings.append(f"{unexpanded:,.0f} tags could not be expanded, and count as natural fish.")
    if absent := sorted(set(stock.surveys) - {survey.name for survey in watershed}):
        warnings.append(f"It leaves out {', '.join(absent)}: no such inland survey this year.")
    unsurveyed = set(COMPONENTS[1:]) - {survey.component for survey in watershed}
    none_counted = "The watershed has no survey of this kind, so no fish are counted."
    rows = [
        {
            "component": part.component,
            "age": part.age,
            "estimate": part.fish,
            "se": part.se,
            **part.confidence_interval()._asdict(),
            "negative": part.fish < 0,
            "note": sentences(
                part.note,
                none_counted if part.component in unsurveyed else None,
                *(warnings if part is result.production else ()),
            ),
        }
        for part in (result.production, result.escapement, *result.parts)
    ]
    if any(row["negative"] for row in rows):
        message = f"Some estimates for the natural stock {name} are below 0. They are kept."
        season.report("warning", "negative_estimate", NaturalProduction, message)
    return rows
