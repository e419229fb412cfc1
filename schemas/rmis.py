"""The RMIS records, as read and cleaned."""

import pandas as pd

from cwt_assets.limits import FIRST_YEAR
from cwt_assets.schemas.table import Number, Table, Text, Whole, optional, required, rule

ORIGINS = ["hatchery", "wild", "mixed", "unknown"]


class Releases(Table):
    """One row per tag code or untagged release in the RMIS release files."""

    _key = ("tag_code",)

    tag_code: Text = required()
    reporting_agency: Text = optional()
    species: Whole = optional()
    run: Whole = optional()
    brood_year: Whole = required(ge=1900, le=2100)
    origin: Text = required(isin=ORIGINS)
    hatchery: Text = optional()
    hatchery_code: Text = optional()
    stock_name: Text = optional("The stock's name.")
    stock_code: Text = optional()
    release_site: Text = optional("The release site's name.")
    release_site_code: Text = optional()
    cwt_1st_mark: Text = optional("Mark of the first tagged group; it starts with 5 if clipped.")
    cwt_1st_mark_count: Number = optional("Tagged fish with that mark.", ge=0)
    cwt_2nd_mark: Text = optional("Mark of the second tagged group.")
    cwt_2nd_mark_count: Number = optional("Tagged fish with that mark.", ge=0)
    non_cwt_1st_mark: Text = optional("Mark of the first untagged group.")
    non_cwt_1st_mark_count: Number = optional("Untagged fish with that mark.", ge=0)
    non_cwt_2nd_mark: Text = optional("Mark of the second untagged group.")
    non_cwt_2nd_mark_count: Number = optional("Untagged fish with that mark.", ge=0)
    released: Number = optional()
    tagged: Number = optional()
    mark_fraction: Number = optional()
    tag_fraction: Number = optional()
    tag_fraction_unmarked: Number = optional()
    production_factor: Number = optional("Fish released per clipped and tagged fish.")
    production_factor_electronic: Number = optional()
    submission_date: Text = optional()
    file: Text = required()
    line: Whole = required()

    @rule("cwt_1st_mark", "A count of fish has no mark beside it. Enter each group's mark.")
    def counts_have_marks(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        marks = [name for name in rows.columns if name.endswith("_mark")]
        unmarked = [rows[name].isna() & (rows[f"{name}_count"] > 0).fillna(False) for name in marks]
        return ~pd.concat(unmarked, axis=1).any(axis=1)


class Locations(Table):
    """One row per RMIS location code and type."""

    _key = ("location_code", "location_type")

    location_code: Text = required()
    location_type: Whole = required("1 recovery, 2 catch, 3 hatchery, 4 release site, 5 stock.")
    place: Text = optional()
    latitude: Number = optional("Degrees north.")
    longitude: Number = optional("Degrees east.")
    submission_date: Text = optional()
    file: Text = required()
    line: Whole = required()


class Recoveries(Table):
    """One row per RMIS recovery, of any tag status."""

    survey_year: Whole = required(ge=FIRST_YEAR, le=2100)
    survey: Text = required()
    reporting_agency: Text = required()
    recovery_id: Text = required()
    species: Whole = optional()
    recovery_date: Text = optional("YYYY-MM-DD, or as much of it as the agency gave.")
    fishery: Whole = required(ge=1)
    location_code: Text = optional()
    place: Text = optional()
    catch_sample_id: Text = optional()
    sample_type: Whole = optional()
    detection_method: Text = optional(isin=["V", "E"])
    recorded_mark: Text = optional("The mark seen: first digit 5 clipped, 0 not, 9 unknown.")
    sex: Text = optional(isin=["female", "male"])
    length_mm: Number = optional("Length as the agency measured it (mm).")
    tag_status: Whole = required(
        "1 read, 2 no tag, 3 lost, 4 unreadable, 7 unresolved, 8 not processed, 9 blank wire.",
        isin=[1, 2, 3, 4, 7, 8, 9],
    )
    tag_code: Text = optional()
    reported_weight: Number = optional(ge=0)
    submission_date: Text = optional()
    file: Text = required()
    line: Whole = required()

    @rule("tag_code", "Tag status 1 means that the tag was read, but no code is given. Enter it.")
    def read_tag_has_code(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return (rows.tag_status != 1) | rows.tag_code.notna()


class CatchSamples(Table):
    """One row per RMIS catch/sample record: a stratum's total and what was sampled of it."""

    _key = ("survey",)

    survey_year: Whole = required(ge=FIRST_YEAR, le=2100)
    survey: Text = required()
    reporting_agency: Text = required()
    catch_sample_id: Text = required()
    species: Whole = optional()
    run: Whole = optional()
    fishery: Whole = required(ge=1)
    location_code: Text = optional()
    place: Text = optional()
    sample_type: Whole = optional()
    detection_method: Text = optional(isin=["V", "E"])
    number_caught: Number = optional("The stratum's catch or escapement.", ge=0)
    number_sampled: Number = optional("Fish sampled for tags.", ge=0)
    reported_weight: Number = optional(ge=0)
    number_recovered_decoded: Number = optional("Tags read (D).", ge=0)
    number_recovered_no_cwts: Number = optional("Heads without a tag (N).", ge=0)
    number_recovered_lost_cwts: Number = optional("Tags lost before reading (L).", ge=0)
    number_recovered_unreadable: Number = optional("Unreadable tags (U).", ge=0)
    number_recovered_unresolved: Number = optional("Tags with an unresolved code (R).", ge=0)
    number_recovered_not_processed: Number = optional("Heads not processed (P).", ge=0)
    number_recovered_pseudotags: Number = optional("Blank or agency-only wire (B).", ge=0)
    mr_1st_partition_size: Number = optional("Fish that signalled a tag, or all if visual.", ge=0)
    mr_1st_sample_size: Number = optional("Of those, fish checked for a clip.", ge=0)
    mr_1st_sample_known_ad_status: Number = optional("Of those, fish with a clear fin.", ge=0)
    mr_1st_sample_obs_adclips: Number = optional("Of those, clipped fish.", ge=0)
    mr_2nd_partition_size: Number = optional("Fish that signalled no tag.", ge=0)
    mr_2nd_sample_size: Number = optional("Of those, fish checked for a clip.", ge=0)
    mr_2nd_sample_known_ad_status: Number = optional("Of those, fish with a clear fin.", ge=0)
    mr_2nd_sample_obs_adclips: Number = optional("Of those, clipped fish.", ge=0)
    submission_date: Text = optional()
    file: Text = required()
    line: Whole = required()
