"""The RMIS records, as read and cleaned."""

import pandas as pd

from cwt_assets.limits import FIRST_YEAR
from cwt_assets.schemas.table import Number, Table, Text, Whole, optional, required, rule

ORIGINS = ["hatchery", "wild", "mixed", "unknown"]


class Releases(Table):
    """One row per tag code or untagged release in the RMIS release files."""

    _key = ("tag_code",)

    tag_code: Text = required()
    reporting_agency: Text | None = optional()
    species: Whole | None = optional()
    run: Whole | None = optional()
    brood_year: Whole = required(ge=1900, le=2100)
    origin: Text = required(isin=ORIGINS)
    hatchery: Text | None = optional()
    hatchery_code: Text | None = optional()
    stock_name: Text | None = optional("The stock's name.")
    stock_code: Text | None = optional()
    release_site: Text | None = optional("The release site's name.")
    release_site_code: Text | None = optional()
    first_release_date: Text | None = optional("YYYY-MM-DD, or as much of it as the agency gave.")
    release_stage: Text | None = optional("The RMIS code; Y is yearling.")
    cwt_1st_mark: Text | None = optional(
        "Mark of the first tagged group; it starts with 5 if clipped."
    )
    cwt_1st_mark_count: Number | None = optional("Tagged fish with that mark.", ge=0)
    cwt_2nd_mark: Text | None = optional("Mark of the second tagged group.")
    cwt_2nd_mark_count: Number | None = optional("Tagged fish with that mark.", ge=0)
    non_cwt_1st_mark: Text | None = optional("Mark of the first untagged group.")
    non_cwt_1st_mark_count: Number | None = optional("Untagged fish with that mark.", ge=0)
    non_cwt_2nd_mark: Text | None = optional("Mark of the second untagged group.")
    non_cwt_2nd_mark_count: Number | None = optional("Untagged fish with that mark.", ge=0)
    released: Number | None = optional()
    tagged: Number | None = optional()
    mark_fraction: Number | None = optional()
    tag_fraction: Number | None = optional()
    tag_fraction_unmarked: Number | None = optional()
    production_factor: Number | None = optional("Fish released per clipped and tagged fish.")
    production_factor_electronic: Number | None = optional()
    submission_date: Text | None = optional()
    file: Text = required()
    line: Whole = required()
    study_integrity: Text | None = optional("D where the fish were destroyed, and never released.")
    related_group_type: Text | None = optional("D for one of a double-index pair.")
    related_group_id: Text | None = optional("What the releases of one such group share.")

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
    place: Text | None = optional()
    latitude: Number | None = optional("Degrees north.")
    longitude: Number | None = optional("Degrees east.")
    submission_date: Text | None = optional()
    file: Text = required()
    line: Whole = required()


class Recoveries(Table):
    """One row per RMIS recovery, of any tag status."""

    survey_year: Whole = required(ge=FIRST_YEAR, le=2100)
    survey: Text = required()
    reporting_agency: Text = required()
    recovery_id: Text | None = optional()
    species: Whole | None = optional()
    recovery_date: Text | None = optional("YYYY-MM-DD, or as much of it as the agency gave.")
    fishery: Whole = required(ge=1)
    location_code: Text | None = optional()
    place: Text | None = optional()
    catch_sample_id: Text | None = optional()
    sample_type: Whole | None = optional()
    detection_method: Text | None = optional()
    recorded_mark: Text | None = optional("The mark seen: first digit 5 clipped, 0 not, 9 unknown.")
    sex: Text | None = optional(isin=["female", "male"])
    length_mm: Number | None = optional("Length as the agency measured it (mm).")
    tag_status: Whole = required(
        "1 read, 2 no tag, 3 lost, 4 unreadable, 7 unresolved, 8 not processed, 9 blank wire."
    )
    tag_code: Text | None = optional()
    reported_weight: Number | None = optional(ge=0)
    length_code: Whole | None = optional("0 fork length, 1 mid-eye to fork; others as in RMIS.")
    run: Whole | None = optional("The run that the stratum covers, as an RMIS code.")
    sampled_maturity: Whole | None = optional()
    sampled_sex: Text | None = optional()
    sampled_mark: Text | None = optional()
    adclip_selective_fishery: Text | None = optional()
    submission_date: Text | None = optional()
    file: Text = required()
    line: Whole = required()
    stratum: Text | None = optional()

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
    species: Whole | None = optional()
    run: Whole | None = optional()
    fishery: Whole = required(ge=1)
    location_code: Text | None = optional()
    place: Text | None = optional()
    sample_type: Whole | None = optional()
    detection_method: Text | None = optional()
    number_caught: Number | None = optional("The stratum's catch or escapement.", ge=0)
    number_sampled: Number | None = optional("Fish sampled for tags.", ge=0)
    reported_weight: Number | None = optional(ge=0)
    number_recovered_decoded: Number | None = optional("Tags read (D).", ge=0)
    number_recovered_no_cwts: Number | None = optional("Heads without a tag (N).", ge=0)
    number_recovered_lost_cwts: Number | None = optional("Tags lost before reading (L).", ge=0)
    number_recovered_unreadable: Number | None = optional("Unreadable tags (U).", ge=0)
    number_recovered_unresolved: Number | None = optional("Tags with an unresolved code (R).", ge=0)
    number_recovered_not_processed: Number | None = optional("Heads not processed (P).", ge=0)
    number_recovered_pseudotags: Number | None = optional("Blank or agency-only wire (B).", ge=0)
    mr_1st_partition_size: Number | None = optional(
        "Fish that signalled a tag, or all if visual.", ge=0
    )
    mr_1st_sample_size: Number | None = optional("Of those, fish checked for a clip.", ge=0)
    mr_1st_sample_known_ad_status: Number | None = optional(
        "Of those, fish with a clear fin.", ge=0
    )
    mr_1st_sample_obs_adclips: Number | None = optional("Of those, clipped fish.", ge=0)
    mr_2nd_partition_size: Number | None = optional("Fish that signalled no tag.", ge=0)
    mr_2nd_sample_size: Number | None = optional("Of those, fish checked for a clip.", ge=0)
    mr_2nd_sample_known_ad_status: Number | None = optional(
        "Of those, fish with a clear fin.", ge=0
    )
    mr_2nd_sample_obs_adclips: Number | None = optional("Of those, clipped fish.", ge=0)
    sampled_maturity: Whole | None = optional()
    sampled_sex: Text | None = optional()
    sampled_mark: Text | None = optional()
    adclip_selective_fishery: Text | None = optional()
    submission_date: Text | None = optional()
    file: Text = required()
    line: Whole = required()
    period_type: Whole | None = optional()
    period: Whole | None = optional("When the catch was taken, in the unit of period_type.")
    first_period: Whole | None = optional("The first period that was pooled to make one weight.")
    last_period: Whole | None = optional("The last of those.")
    pool_id: Text | None = optional("In format 5.0, what the records of one weight share.")
    sampled_length_range: Text | None = optional("The lengths covered: two of four digits, in mm.")
    stratum: Text | None = optional()
