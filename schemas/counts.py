"""The tallies between the input files and the estimates."""

from cwt_assets.schemas.native import SurveyTable
from cwt_assets.schemas.table import Flag, Number, Table, Text, Whole, optional, required

MARK_CLASSES = ["marked", "unmarked", "undetermined"]


class RecoveredReleases(Table):
    """One row per release that bears on the year. A revised release moves only such years."""

    _key = ("tag_type", "tag_code")

    survey_year: Whole = required()
    tag_type: Text = required()
    tag_code: Text = required()
    origin: Text = required()
    species: Whole = optional()
    run: Whole = optional()
    hatchery: Text = optional()
    hatchery_code: Text = optional()
    stock_code: Text = optional()
    release_site_code: Text = optional()
    brood_year: Whole = optional()
    released: Number = optional()
    tagged: Number = optional()
    mark_fraction: Number = optional()
    tag_fraction: Number = optional()
    tag_fraction_unmarked: Number = optional()
    production_factor: Number = optional("Fish released per clipped and tagged fish.")
    production_factor_electronic: Number = optional()
    untagged_share: Number = optional("Share of its hatchery's brood in wholly untagged releases.")
    pooled: Flag = required("Whether its factors were raised to stand for those releases too.")
    tag_fraction_sample_size: Whole = optional()
    families: Whole = optional()
    tagged_families: Whole = optional()
    file: Text = required()
    line: Whole = required()


class UniqueCarcasses(SurveyTable):
    """Each carcass or tally once, as it was first seen, with its laboratory results."""

    date: Text = optional()
    period: Whole = optional()
    count: Number = required()
    disc_tag: Text = optional()
    condition: Text = optional()
    adclip: Text = required()
    sex: Text = optional()
    head_taken: Flag = required("Whether the head was sent to a laboratory.")
    cwt_status: Text = optional()
    tag_code: Text = optional()
    recovery_agency: Text = optional("The agency whose RMIS recovery gave the result.")
    recovery_id: Text = optional("That recovery's id.")
    pbt_status: Text = optional()
    pbt_release: Text = optional()
    pbt_family: Text = optional()
    listed_only: Flag = required("From SacPAS, which omits recaptures and tallied carcasses.")


class Surveys(SurveyTable):
    """One row per survey or RMIS stratum: where it is, and what was reported of it."""

    _key = ("survey",)

    in_rmis: Flag = required("Whether RMIS has recoveries or a catch/sample record for it.")
    has_catch_sample: Flag = required("Whether a catch/sample record or a catches row was found.")
    fishery: Whole = required()
    fishery_name: Text = required()
    sector: Text = required()
    species: Whole = optional()
    location_code: Text = optional()
    place: Text = optional()
    sample_type: Whole = optional()
    detection_method: Text = optional()
    reported_total: Number = optional("The catch or escapement in that record.")
    reported_total_se: Number = optional("Its standard error, which RMIS does not carry.")
    sampled: Number = optional("Fish sampled, by that record.")
    tags_reported: Number = optional("Tags decoded, by that record.")
    reported_weight: Number = optional("The sample factor in the catch/sample record.")
    recomputed_weight: Number = optional()
    stopped: Text = optional("The error that keeps it from being estimated.")


class SampleCounts(SurveyTable):
    """One row per survey and carcass condition: the counts of Mohr & Satterthwaite's Table 3."""

    _key = ("survey", "condition")

    condition: Text = optional("fresh or non-fresh; NULL where it was not recorded.")
    source: Text = required("survey counts, carcasses, SacPAS, catches or RMIS.")
    examined: Number = required()
    adclipped: Number = required()
    heads_processed: Number = required()
    cwt_detected: Number = required()
    possibly_clipped: Number = optional("Fish that may have been clipped; they are not examined.")
    not_examined: Number = optional("Skeletons, and fish of unknown clip.")
    heads_awaited: Number = optional("Heads of clipped fish that were taken and have no result.")
    clips_reported: Number = optional("Clips that an RMIS record saw; `adclipped` is its heads.")


class DecodedTags(SurveyTable):
    """One row per survey, tag code and detection method, with what the tag stands for."""

    _key = ("survey", "tag_code", "detection_method")

    tag_code: Text = required()
    detection_method: Text = required()
    source: Text = required("RMIS, carcasses or tag counts.")
    origin: Text = optional("Where the fish were reared; NULL without a release record.")
    hatchery: Text = optional()
    brood_year: Whole = optional()
    age: Whole = optional()
    production_factor: Number = optional()
    untagged_share: Number = optional("Share of its hatchery's brood that no tag stands for.")
    tags: Whole = required()
    unclipped_tags: Whole = required(
        "Those from unclipped carcasses, which only a likelihood uses."
    )
    weighted_tags: Whole = required("Those with a weight from the agency or the catches file.")
    weight_sum: Number = required("The sum of those weights.")
    squared_weight_sum: Number = required("The sum of their squares.")


class CaptureHistories(SurveyTable):
    """One row per tagged or measured carcass, and per period's tally of chops."""

    disc_tag: Text = optional()
    history: Text = required("A digit per period: 0 unseen, 1 seen and put back, 2 chopped.")
    count: Number = required(ge=0)
    sex: Text = optional()
    length: Number = optional("Length, in the unit of the input file.")


class SurveyPeriods(SurveyTable):
    """One row per period of a mark-recapture survey."""

    _key = ("survey", "position")

    position: Whole = required("The period's place in the capture histories, from 1.")
    period: Whole = required()
    first_date: Text = optional("The period's first survey day.")
    gap: Number = optional("Time to the next period, in periods.", gt=0)


class MarkClasses(SurveyTable):
    """The likelihood's sample: one row per survey, kind of tag and mark class."""

    _key = ("survey", "tag_type", "mark_class")

    tag_type: Text = required()
    mark_class: Text = required("marked, unmarked or undetermined.", isin=MARK_CLASSES)
    sampled: Number = optional("Fish in the class (x).")
    tested: Number = optional("Those tested for a tag (n).")
    undetermined: Number = optional("Tests without a usable result (u).")
    note: Text = optional()


class ClassTags(SurveyTable):
    """The likelihood's tags: one row per survey, kind of tag and hatchery release."""

    _key = ("survey", "tag_type", "release")

    tag_type: Text = required()
    release: Text = required()
    marked: Whole = required("Tags found in marked fish (y).")
    unmarked: Whole = required("Tags found in unmarked fish (z).")
    undetermined: Whole = required("Tags found in fish of undetermined mark (w).")
    family_sizes: Text = optional("Carcasses in each family that was found, comma-separated.")
