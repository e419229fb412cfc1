"""A project's published recoveries as the past of a harvest plan."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cwt_assets.errors import InputError
from cwt_assets.matching import name_key
from cwt_assets.planning.answer import Tell
from cwt_assets.planning.harvest_scenario import Cohort, Stratum
from cwt_assets.store.database import query

Row = dict[str, Any]


def past_release(folder: Path, code: str) -> Row:
    """The latest record of a tag code that the project recovered."""
    rows = query(
        folder,
        """
        SELECT tag_code, released, tagged, production_factor, pooled FROM recovered_releases
        WHERE tag_type = 'cwt' ORDER BY tag_code = ? DESC, survey_year DESC
        """,
        [code],
    )
    if not (rows := [row for row in rows if name_key(row["tag_code"]) == name_key(code)]):
        raise InputError(
            f"The project has no recovered release with the tag code '{code}'. To list them: "
            'cwt query "SELECT DISTINCT tag_code, hatchery, brood_year FROM recovered_releases"'
        )
    return rows[0]


def from_project(
    folder: Path, cohorts: Sequence[Cohort], years: Sequence[int], one_year: bool, tell: Tell
) -> tuple[tuple[Cohort, ...], tuple[Stratum, ...]]:
    """The cohorts, as large and as tagged as before unless they say otherwise, and their strata."""
    completed, codes = [], []
    for cohort in cohorts:
        past = {r["tag_code"]: r for r in (past_release(folder, c) for c in cohort.past_codes)}
        completed.append(_completed(cohort, list(past.values()), tell))
        codes.append(set(past))
    cells = query(
        folder,
        """
        SELECT survey_year, survey, fishery_name, tag_code, tags, unexpanded_tags, sample_factor,
            sampling_rate, catch_cv, in_rmis
        FROM harvest JOIN surveys USING (survey_year, survey)
        WHERE list_contains(?, tag_code) ORDER BY fishery_name, survey_year, survey, tag_code
        """,
        [sorted(set().union(*codes))],
    )
    caught = sorted({cell["survey_year"] for cell in cells})
    years = sorted(set(years)) or caught[-1 if one_year else 0 :]
    if not caught or not set(years) <= set(caught):
        raise InputError(
            f"Those tag codes were caught in {', '.join(map(str, caught)) or 'no year'} in this "
            "project. Choose other codes or another --year."
        )
    cells = [cell for cell in cells if cell["survey_year"] in years]
    by_stratum = defaultdict(list)
    for cell in cells:
        if cell["tags"] and cell["sample_factor"]:
            by_stratum[cell["survey_year"], cell["survey"]].append(cell)
    if not by_stratum:
        raise InputError("No tag of those codes in the catch has a weight. Choose other codes.")
    strata = tuple(_stratum(own, codes) for own in by_stratum.values())

    used = sum(cell["tags"] for own in by_stratum.values() for cell in own)
    listed = ", ".join(map(str, years))
    tell(f"Starting from {used:,} tags in {len(strata):,} catch strata of {listed}.")
    if left_out := sum(cell["tags"] + cell["unexpanded_tags"] for cell in cells) - used:
        tell(f"Left out: {left_out:,} tags without a weight, so the harvest is low.")
    if any(cell["in_rmis"] and cell["catch_cv"] is None for cell in cells):
        tell("RMIS gives no error for a catch, so the catches are taken as exact.")
    return tuple(completed), strata


def _completed(cohort: Cohort, releases: list[Row], tell: Tell) -> Cohort:
    if lacking := [r["tag_code"] for r in releases if not (r["tagged"] and r["released"])]:
        raise InputError(f"The number released under {lacking[0]} is unknown. Add it, and run.")
    for r in releases:
        if not r["pooled"] and r["tagged"] * (r["production_factor"] or 0) > 1.02 * r["released"]:
            tell(
                f"Some tagged fish of {r['tag_code']} were not clipped. Where only clipped fish "
                "are examined, the plan's harvest and recovery rates are low by that share."
            )
    tagged, released = (sum(r[column] for r in releases) for column in ("tagged", "released"))
    known = {"past_tagged": tagged, "released": cohort.released or released}
    if not (cohort.tagged or cohort.tagging_rate or cohort.budget):
        known["tagging_rate"] = min(tagged / released, 1)
    return cohort.model_copy(update=known)


def _stratum(cells: list[Row], codes: list[set[str]]) -> Stratum:
    """The weights give lambda phi. Without a sampling rate to split it, lambda is taken as 1."""
    first = cells[0]
    fish = sum(cell["tags"] * cell["sample_factor"] for cell in cells)
    seen = min(sum(cell["tags"] for cell in cells) / fish, 1)
    sampled = min(max(first["sampling_rate"] or 0, seen), 1)
    return Stratum(
        name=f"{first['survey']} ({first['survey_year']})",
        fishery=first["fishery_name"],
        sampling_rate=sampled,
        decoding_rate=seen / sampled,
        catch_cv=first["catch_cv"] or 0,
        tags=tuple(sum(c["tags"] for c in cells if c["tag_code"] in own) for own in codes),
    )
