"""Input files that count spawners without tagged carcasses."""

import pandas as pd

from cwt_assets.limits import FIRST_YEAR
from cwt_assets.methods import FACTORS
from cwt_assets.schemas.native import MAX_COUNT
from cwt_assets.schemas.shared import SurveyTable
from cwt_assets.schemas.table import Number, Table, Text, Whole, optional, required, rule

_RANGES = "; ".join(f"{name} {kind.least:g} to {kind.most:g}" for name, kind in FACTORS.items())


class SpawnerCounts(SurveyTable):
    """One row per reach and visit: the redds and fish that were counted. NULL is not counted."""

    _key = ("survey", "reach", "date")

    date: Text | None = optional("The day of the visit; NULL for a season's redds or its peak.")
    reach: Text | None = optional()
    new_redds: Number | None = optional("Redds not seen on an earlier visit.", ge=0, le=MAX_COUNT)
    live: Number | None = optional("Live fish.", ge=0)
    dead: Number | None = optional("Dead fish.", ge=0)
    file: Text = required()
    line: Whole = required()


class RecaptureCounts(SurveyTable):
    """One row per two-event survey, or per group or period within one."""

    _key = ("survey", "group", "period")

    group: Text | None = optional("Fish that are estimated apart and then added, such as a sex.")
    period: Whole | None = optional("A group's periods are pooled, and tested for that.", ge=0)
    marked: Whole = required("Fish marked and released in the first event (M).", ge=0, le=MAX_COUNT)
    examined: Whole = required("Fish examined later, the marked included (C).", ge=0, le=MAX_COUNT)
    recaptured: Whole = required("Those examined that were marked (R).", ge=0)
    recovered: Whole | None = optional("Those marked in this period and recaptured in any.", ge=0)
    removed: Number | None = optional("Fish caught or taken for broodstock after marking.", ge=0)
    file: Text = required()
    line: Whole = required()

    @rule("recaptured", "More fish are recaptured than examined. Count them in examined too.")
    def recaptures_among_examined(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return (rows.recaptured <= rows.examined).fillna(True)

    @rule("marked", "More fish were found again than were marked. Correct one of the counts.")
    def recaptures_among_marked(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        found_again = rows.recovered.fillna(rows.recaptured.where(rows.period.isna()))
        return (found_again <= rows.marked).fillna(True)


class Factors(Table):
    """One row per factor that turns redds or live counts into spawners."""

    _key = ("factor", "survey_year", "survey", "reach", "calibration_year")

    survey_year: Whole | None = optional("NULL for any year.", ge=FIRST_YEAR, le=2100)
    survey: Text | None = optional("NULL for any survey.")
    reach: Text | None = optional("NULL for any reach.")
    factor: Text = required(f"One of {', '.join(FACTORS)}.", isin=list(FACTORS))
    value: Number | None = optional("Its value; a share is a fraction.")
    se: Number | None = optional("Its standard error; 0 if it is exact.", ge=0)
    cv: Number | None = optional("Its coefficient of variation, in place of se.", ge=0)
    females: Whole | None = optional("For fish_per_redd, the females in a sexed sample.", gt=0)
    males: Whole | None = optional("The males in that sample.", ge=0)
    calibration_year: Whole | None = optional("A past year, if this value is one of several.")
    file: Text = required()
    line: Whole = required()

    @rule("value", "Give a value or, for fish_per_redd alone, both females and males.")
    def has_a_value(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        is_sexed = rows.females.notna() & rows.males.notna() & (rows.factor == "fish_per_redd")
        has_no_sexes = rows.females.isna() & rows.males.isna()
        return (is_sexed | (rows.value.notna() & has_no_sexes)).fillna(True)

    @rule("value", f"It is in another unit, or upside down. The ranges are: {_RANGES}.")
    def value_is_possible(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        least = rows.factor.map({name: kind.least for name, kind in FACTORS.items()})
        most = rows.factor.map({name: kind.most for name, kind in FACTORS.items()})
        return (rows.value.between(least, most) | least.isna()).fillna(True)

    @rule("cv", "Write a coefficient of variation as 0.12 or 12%.")
    def cv_is_a_fraction(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return (rows.cv < 1).fillna(True)

    @rule("se", "It is over twice the value. Give both in the same unit.")
    def se_is_possible(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return ((rows.se <= 2 * rows.value) | (rows.factor == "prespawn_mortality")).fillna(True)

    @rule("calibration_year", "A past year needs a value above 0. Give one, or remove the row.")
    def past_year_has_value(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return rows.calibration_year.isna() | (rows.value > 0).fillna(False)


class SuppliedParts(SurveyTable):
    """The rows of the escapements files that are for a reach or a day, before they are added up."""

    _key = ("survey", "reach", "date")

    reach: Text | None = optional()
    date: Text | None = optional("The day that the figure is for, or the first of its days.")
    escapement: Number | None = optional("Net fish; NULL in a gap.")
    se: Number | None = optional("Its standard error.")
    hours_counted: Number | None = optional()
