"""The tallies between the input files and the estimates."""

from cwt_assets.schemas.shared import SurveyTable
from cwt_assets.schemas.table import Flag, Number, Table, Text, Whole, filled, optional, required

ESCAPEMENT_SECTORS = ("spawning ground", "hatchery", "other escapement")


class RecoveredReleases(Table):
    """One row per release that bears on the year. A revised release moves only such years."""

    _key = ("tag_type", "tag_code")

    survey_year: Whole = filled()
    tag_type: Text = required()
    tag_code: Text = required()
    origin: Text = required()
    species: Whole | None = optional()
    run: Whole | None = optional()
    hatchery: Text | None = optional()
    hatchery_code: Text | None = optional()
    stock_code: Text | None = optional()
    release_site_code: Text | None = optional()
    brood_year: Whole | None = optional()
    released: Number | None = optional()
    tagged: Number | None = optional()
    mark_fraction: Number | None = optional()
    tag_fraction: Number | None = optional()
    tag_fraction_unmarked: Number | None = optional()
    production_factor: Number | None = optional("Fish released per clipped and tagged fish.")
    production_factor_electronic: Number | None = optional()
    untagged_share: Number | None = optional(
        "Share of its hatchery's brood in wholly untagged releases."
    )
    pooled: Flag = required("Whether its factors were raised to stand for those releases too.")
    tag_fraction_sample_size: Whole | None = optional()
    families: Whole | None = optional()
    tagged_families: Whole | None = optional()
    release_site: Text | None = optional()
    unmarked_share: Number | None = optional("Share of that brood both unclipped and in those.")
    file: Text = required()
    line: Whole = required()
    wand_only_share: Number | None = optional()
    mark: Text = required()
    is_own: Flag = required("Whether it is from your release groups, and not from RMIS.")
    lacks_untagged: Flag = required("Whether it is from a list that leaves out untagged releases.")
    release_type: Text | None = optional()


class UnmatchedNames(Table):
    """One row per name that matches nothing, and per result of the year that is in doubt for it."""

    _key = ("name", "kind", "bears_on", "subject")

    survey_year: Whole = filled()
    name: Text = required("As it is written. `data_issues` has it as a value, with its place.")
    kind: Text = required("What it should name, such as a survey, hatchery, release or file.")
    bears_on: Text = required(
        "What is in doubt: all of a survey, its sample of marks, its ages, a population, a natural "
        "stock, the strays from a home, or every release type.",
        isin=["survey", "sample", "ages", "population", "stock", "home", "release type"],
    )
    subject: Text = required(
        "That survey, population, stock or type; for a home, a hatchery or tag code."
    )


class ReleasedGroups(Table):
    """The tagged releases of the hatcheries recovered this year, whether or not they were found."""

    _key = ("hatchery", "species", "run", "brood_year", "release_site", "mark", "release_type")

    survey_year: Whole = filled()
    hatchery: Text = required()
    species: Whole | None = optional()
    run: Whole | None = optional()
    brood_year: Whole | None = optional()
    release_site: Text | None = optional()
    codes: Whole = required("Tag codes in the group.")
    tagged: Number | None = optional()
    hatchery_code: Text | None = optional()
    release_site_code: Text | None = optional()
    stock_code: Text | None = optional()
    mark: Text = required()
    unclipped_tags: Number = required("The share of its tags that are in unclipped fish.")
    release_type: Text | None = optional()


class UniqueCarcasses(SurveyTable):
    """Each carcass or tally once, as it was first seen, with its laboratory results."""

    date: Text | None = optional()
    period: Whole | None = optional()
    count: Number = required()
    disc_tag: Text | None = optional()
    condition: Text | None = optional()
    adclip: Text = required()
    sex: Text | None = optional()
    head_taken: Flag = required("Whether the head was sent to a laboratory.")
    cwt_status: Text | None = optional()
    tag_code: Text | None = optional()
    recovery_agency: Text | None = optional("The agency whose RMIS recovery gave the result.")
    recovery_id: Text | None = optional("That recovery's id.")
    pbt_status: Text | None = optional()
    pbt_release: Text | None = optional()
    pbt_family: Text | None = optional()
    otolith_status: Text | None = optional()
    otolith_code: Text | None = optional()
    species: Whole | None = optional()
    run: Whole | None = optional()
    listed_only: Flag = required("From SacPAS, which omits recaptures and tallied carcasses.")
    reach: Text | None = optional()
    age: Whole | None = optional("Total age by its scale.")
    spawned: Text | None = optional()


class Surveys(SurveyTable):
    """One row per survey or RMIS stratum: where it is, and what was reported of it."""

    _key = ("survey",)

    in_rmis: Flag = required("Whether RMIS has recoveries or a catch/sample record for it.")
    has_catch_sample: Flag = required("Whether a catch/sample record or a catches row was found.")
    fishery: Whole = required()
    fishery_name: Text = required()
    sector: Text = required()
    species: Whole | None = optional()
    location_code: Text | None = optional()
    place: Text | None = optional()
    sample_type: Whole | None = optional()
    detection_method: Text | None = optional()
    reported_total: Number | None = optional("The catch or escapement in that record.")
    reported_total_se: Number | None = optional("Its standard error, which RMIS does not carry.")
    sampled: Number | None = optional("Fish sampled, by that record.")
    tags_reported: Number | None = optional("Tags decoded, by that record.")
    reported_weight: Number | None = optional("The sample factor in the catch/sample record.")
    recomputed_weight: Number | None = optional()
    stopped: Text | None = optional("The error that keeps it from being estimated.")
    run: Whole | None = optional("The run that the stratum covers, as an RMIS code.")
    covers: Text | None = optional()
    mark_selective: Flag | None = optional()
    decoding_guessed: Flag | None = optional("Whether every tag detected was taken as decoded.")
    lacks_adults: Flag | None = optional()
    unsampled: Number | None = optional("The part of reported_total that nobody sampled.")
    total_doubts: Text | None = optional("The reasons to doubt the total in its RMIS record.")
    refusal: Text | None = optional("Why that record's counts are no sample, if they are not.")
    has_expanded_tags: Flag | None = optional("Whether its tag counts come already expanded.")


class SampleCounts(SurveyTable):
    """One row per survey and carcass condition: the counts of Mohr & Satterthwaite's Table 3."""

    _key = ("survey", "condition")

    condition: Text | None = optional("fresh or non-fresh; NULL where it was not recorded.")
    source: Text = required("survey counts, carcasses, SacPAS, catches or RMIS.")
    examined: Number = required()
    adclipped: Number = required()
    heads_processed: Number = required()
    cwt_detected: Number = required()
    possibly_clipped: Number | None = optional(
        "Fish that may have been clipped; they are not examined."
    )
    not_examined: Number | None = optional("Skeletons, and fish of unknown clip.")
    heads_awaited: Number | None = optional(
        "Heads of clipped fish that were taken and have no result."
    )
    clips_reported: Number | None = optional(
        "Clips that an RMIS record saw; `adclipped` is those that may have had a tag."
    )


class DecodedTags(SurveyTable):
    """One row per survey, tag code and detection method, with what the tag expands to."""

    _key = ("survey", "tag_code", "detection_method")

    tag_code: Text = required()
    detection_method: Text = required()
    source: Text = required("RMIS, carcasses or tag counts.")
    origin: Text | None = optional("Where the fish were reared; NULL without a release record.")
    hatchery: Text | None = optional()
    brood_year: Whole | None = optional()
    age: Whole | None = optional()
    production_factor: Number | None = optional()
    untagged_share: Number | None = optional(
        "Share of its hatchery's brood that no tag expands to."
    )
    tags: Whole = required()
    unclipped_tags: Whole = required(
        "Those from unclipped carcasses, which only a likelihood uses."
    )
    weighted_tags: Whole = required("Those with a weight from the agency or the catches file.")
    weight_sum: Number = required("The sum of those weights.")
    squared_weight_sum: Number = required("The sum of their squares.")
    unmarked_share: Number | None = optional("The part of untagged_share that is unclipped too.")
    wand_only_share: Number | None = optional(
        "Share of that brood tagged but not clipped, where sampling was visual."
    )
