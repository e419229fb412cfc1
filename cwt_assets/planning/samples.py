"""How many fish to examine: adults for a tagged fraction, fresh carcasses for pHOS."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import field_sample, field_sample_needed, fresh_carcasses_needed
from cwt_assets.planning.answer import Answer, Row, finish
from cwt_assets.planning.harvest_scenario import Rate, Target
from cwt_assets.planning.past_recoveries import past_release
from cwt_assets.report.plotting import COLOURS, new_figure
from cwt_assets.settings.toml import Section, load_toml
from cwt_assets.store.database import query

_MULTIPLES = (0.25, 0.5, 0.75, 1, 1.5, 2, 3)


class _FieldScenario(Section):
    tagged_fraction: Rate | None = None
    target_cv: Target = 0.1
    max_bias: Target = 0.1
    sample_sizes: tuple[Annotated[PositiveInt, Field(le=10_000_000)], ...] = ()


class _CarcassScenario(Section):
    target_cv: Target = 0.1
    p_hatchery: Rate | None = None
    escapement: PositiveFloat | None = None
    production_factors: tuple[float, ...] = ()
    release_shares: tuple[float, ...] = (1,)
    p_cwt_given_adclip: Rate = 1
    share_processed: Rate = 1
    share_decoded: Rate = 1


def adults(path: Path | None, folder: Path, code: str | None, target_cv: float | None) -> Answer:
    """The field sample that estimates a wild cohort's production factor well enough."""
    scenario = load_toml(_FieldScenario, path) if path else _FieldScenario()
    fraction, target = scenario.tagged_fraction, target_cv or scenario.target_cv
    if code:
        if fraction:
            raise InputError("Both the scenario and --tag-code give a tagged fraction. Keep one.")
        factor = past_release(folder, code)["production_factor"]
        fraction = 1 / factor if factor else None
    if fraction is None:
        raise InputError("The tagged fraction is unknown. Give tagged_fraction in a scenario file.")
    needed = field_sample_needed(fraction, target, scenario.max_bias)
    sizes = scenario.sample_sizes or [max(round(m * needed.sample_size), 1) for m in _MULTIPLES]

    figure, (ax,) = new_figure()
    span = np.linspace(min(*sizes, needed.sample_size), max(*sizes, needed.sample_size), 80)
    curve = [field_sample(fraction, round(size)) for size in span]
    ax.plot(span, [sample.cv for sample in curve], label="CV")
    ax.plot(span, [abs(sample.bias) for sample in curve], label="Size of the bias")
    ax.plot(needed.sample_size, needed.cv, "o", c=COLOURS[0])
    ax.set(xlabel="Adults examined (dot: enough)", ylabel="Error in 1 / tagged fraction")
    finish(ax, target)
    return Answer(
        [{"tagged_fraction": fraction, "target_cv": target} | asdict(needed)],
        [asdict(field_sample(fraction, size)) for size in sorted(set(sizes))],
        ["The CV and bias are those of 1 / tagged fraction, which multiplies the harvest."],
        figure,
    )


def carcasses(
    path: Path | None, folder: Path, survey: str | None, year: int | None, target_cv: float | None
) -> Answer:
    """The fresh carcasses that estimate a hatchery proportion well enough."""
    scenario = load_toml(_CarcassScenario, path) if path else _CarcassScenario()
    own, notes = scenario.model_fields_set, []
    if "release_shares" in own and not scenario.production_factors:
        raise InputError("Give release_shares together with their production_factors.")
    if survey:
        year, past = _past_survey(folder, survey, year)
        if scenario.production_factors:
            del past["release_shares"]
        scenario = scenario.model_copy(update={k: v for k, v in past.items() if v and k not in own})
        notes.append(f"Starting from {survey} in {year}.")
    if scenario.p_hatchery is None or not scenario.production_factors:
        raise InputError("Give p_hatchery and production_factors in a scenario file.")
    given = scenario.model_dump(exclude={"target_cv", "production_factors"})
    target = target_cv or scenario.target_cv

    def needed(cv: float) -> int:
        return fresh_carcasses_needed(cv, production_factor=scenario.production_factors, **given)

    def reached(cvs: list[float]) -> dict[float, int]:
        sizes = {}
        for cv in cvs:
            with suppress(NotEstimableError):
                sizes[cv] = needed(cv)
        return sizes

    enough = needed(target)
    factor = float(np.average(scenario.production_factors, weights=scenario.release_shares))
    assumed = {key: value for key, value in given.items() if key != "release_shares"}
    summary: Row = {"target_cv": target, "fresh_carcasses": enough, "production_factor": factor}
    cvs = [round(target * multiple, 10) for multiple in _MULTIPLES]
    sizes = reached(cvs)
    beyond = "More than the whole escapement."
    detail: list[Row] = [
        {"cv": cv, "fresh_carcasses": sizes.get(cv), "note": None if cv in sizes else beyond}
        for cv in cvs
    ]

    figure, (ax,) = new_figure()
    curve = reached(np.geomspace(target / 2, 3 * target, 80).tolist())
    ax.plot(
        list(curve.values()), list(curve), label=f"Hatchery proportion {scenario.p_hatchery:.0%}"
    )
    ax.plot(enough, target, "o", c=COLOURS[0])
    ax.set(xlabel="Fresh carcasses examined (dot: enough)", ylabel="CV of the hatchery proportion")
    finish(ax, target)
    return Answer([summary | assumed], detail, notes, figure)


def _past_survey(folder: Path, survey: str, year: int | None) -> tuple[int, dict[str, Any]]:
    """That year, or else the latest, of a survey with hatchery tags."""
    rows = query(
        folder,
        """
        WITH mix AS (
            SELECT survey_year, survey, production_factor AS factor, sum(production_factor) AS fish
            FROM expanded_recoveries
            WHERE origin = 'hatchery' AND production_factor > 0
            GROUP BY ALL
        ),
        mixes AS (
            SELECT survey_year, survey, list(factor ORDER BY factor) AS production_factors,
                list(fish ORDER BY factor) AS release_shares
            FROM mix GROUP BY ALL
        ),
        -- Not every method has every rate, so each comes from the best method that has it.
        rates AS (
            SELECT survey_year, survey, min(p_hatchery) FILTER (preferred) AS p_hatchery,
                arg_max(total, rank) AS escapement,
                arg_max(p_cwt_given_adclip, rank) AS p_cwt_given_adclip,
                arg_max(f_a, rank) AS share_processed, arg_max(f_d, rank) AS share_decoded
            FROM hatchery_proportions, (SELECT (preferred, method LIKE 'case%', method) AS rank)
            GROUP BY ALL
        )
        SELECT * EXCLUDE (survey) FROM rates JOIN mixes USING (survey_year, survey)
        WHERE survey = ? AND survey_year = coalesce(?, survey_year)
        ORDER BY survey_year DESC LIMIT 1
        """,
        [survey, year],
    )
    if not rows:
        raise InputError(
            f"'{survey}' has no hatchery tags in {year or 'any year'}. To list the surveys: "
            'cwt query "SELECT survey_year, survey, p_hatchery FROM headline"'
        )
    past = rows[0]
    fish = sum(past["release_shares"])
    past["release_shares"] = tuple(part / fish for part in past["release_shares"])
    past["production_factors"] = tuple(past["production_factors"])
    return past.pop("survey_year"), past
