"""Columns that tables of several subjects begin with."""

from cwt_assets.doubts import QUALITIES
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.schemas.table import Number, Table, Text, Whole, filled, optional, required


class SurveyTable(Table):
    """Rows that belong to one survey in one year."""

    survey_year: Whole = filled(ge=FIRST_YEAR, le=2100)
    survey: Text = required()


class Histogram(SurveyTable):
    """The bins of a bootstrap."""

    _key = ("survey", "method", "bin_lower")

    method: Text = required("The estimator.")
    bin_lower: Number = required("The bin's lower edge.")
    bin_upper: Number = required("The bin's upper edge.")
    resamples: Whole = required("Resamples in the bin; the outermost 0.1% each side are in none.")


class Judged(Table):
    """Rows whose estimate may be in doubt. Both columns are NULL in versions that predate them."""

    quality: Text = filled(isin=QUALITIES)
    doubts: Text | None = optional()
