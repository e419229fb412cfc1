"""Input files that describe a mark-recapture survey period by period."""

import pandas as pd

from cwt_assets.schemas.native import MAX_COUNT
from cwt_assets.schemas.shared import SurveyTable
from cwt_assets.schemas.table import Number, Text, Whole, optional, required, rule

_PLACE_IT = "Give the row a date or a period."


class PeriodCounts(SurveyTable):
    """One row per visit of a mark-recapture survey that comes as a Jolly-Seber table."""

    _key = ("survey", "sex", "date", "period")

    date: Text | None = optional()
    period: Whole | None = optional(ge=0)
    sex: Text | None = optional(isin=["female", "male"])
    handled: Number = required("Carcasses handled, chops included (n).", ge=0, le=MAX_COUNT)
    recaptured: Number = required("Those already tagged (m).", ge=0)
    put_back: Number = required("Carcasses put back with a tag (R).", ge=0)
    seen_again: Number = required("Those seen again (r).", ge=0)
    missed: Number = required("Carcasses seen before and after, but not now (z).", ge=0)
    file: Text = required()
    line: Whole = required()

    @rule("date", _PLACE_IT)
    def is_placed(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return rows.date.notna() | rows.period.notna()


class PeriodConditions(SurveyTable):
    """One row per visit or day with the river's conditions, or per subsampling schedule."""

    date: Text | None = optional()
    period: Whole | None = optional(ge=0)
    subsample_every: Number | None = optional("One carcass in so many was recorded.", ge=1, le=100)
    conditions: Text | None = optional("The file's other numbers, such as flow, as a JSON object.")
    schedule: Text | None = optional("From escapeMR: each period's subsample_every, with commas.")
    file: Text = required()
    line: Whole = required()

    @rule("date", _PLACE_IT)
    def is_placed(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return rows.date.notna() | rows.period.notna() | rows.schedule.notna()
