"""A cohort's optional input files. They are not published; a version keeps their bytes."""

import pandas as pd

from cwt_assets.schemas.table import Number, Table, Text, Whole, optional, required, rule

_FISHERY = "The RMIS code; 10, 20 and 40 also stand for their tens."


class _Line(Table):
    file: Text = required()
    line: Whole = required()


class _Rule(_Line):
    year: Whole | None = optional("The year of the catch; empty for any.", ge=1900, le=2100)
    fishery: Whole | None = optional(_FISHERY)
    area: Text | None = optional("An area of the areas file; empty for any.")
    month: Whole | None = optional("Empty for any.", ge=1, le=12)


class SizeLimits(_Rule):
    """The shortest fish that may be kept."""

    _key = ("year", "fishery", "area", "month")

    size_limit: Number = required("Total length, in inches.", ge=0, le=60)


class ReleaseMortality(_Rule):
    """Rates that replace those of the gear."""

    _key = ("year", "fishery", "area", "month")

    release_mortality: Number = required("The share of released fish that die.", ge=0, le=1)
    drop_off: Number | None = optional("Deaths per contact, of fish never brought in.", ge=0, le=1)
    legal_release_mortality: Number | None = optional(
        "That of legal-sized fish, where it differs.", ge=0, le=1
    )


class SelectiveFisheries(_Rule):
    """What becomes of legal-sized fish, by their mark."""

    _key = ("year", "fishery", "area", "month")

    marked_released: Number = required("The share of clipped fish put back.", ge=0, le=1)
    unmarked_kept: Number = required("The share of unclipped fish kept.", ge=0, le=1)


class LegalShares(_Rule):
    """The annual form's share of each age that is of legal size."""

    _key = ("year", "fishery", "area", "age")

    age: Whole = required(ge=1)
    legal_share: Number = required("One less the nonvulnerable share.", ge=0, le=1)


class LengthsAtAge(_Line):
    """The normal distribution of total length at sea."""

    _key = ("years_since_brood", "month")

    years_since_brood: Whole = required("Calendar year less brood year.", ge=0)
    month: Whole = required("The calendar month.", ge=1, le=12)
    mean: Number = required("Inches.", gt=0, le=60)
    sd: Number = required("Inches.", gt=0)


class Areas(_Line):
    """The management area of each place, or of one fishery there."""

    _key = ("location_code", "fishery")

    location_code: Text | None = optional("An RMIS location code, or its beginning.")
    fishery: Whole | None = optional(_FISHERY)
    area: Text = required("Any name.")
    group: Text | None = optional("Its column in the mortality distribution; by default, the area.")

    @rule("location_code", "Give a location_code, a fishery, or both.")
    def names_a_place_or_fishery(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return rows.location_code.notna() | rows.fishery.notna()


class OtherDeaths(_Line):
    """The annual form's deaths that tags cannot show, as in non-retention fisheries."""

    _key = ("brood_year", "age", "fishery_name", "area")

    brood_year: Whole = required()
    age: Whole = required(ge=1)
    fishery_name: Text = required("As in the table cohort_fisheries.")
    area: Text | None = optional("As in the table cohort_fisheries.")
    deaths: Number = required("Tagged fish.", ge=0)
