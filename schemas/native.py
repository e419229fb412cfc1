"""The product's own input files, for what RMIS cannot say."""

import pandas as pd

from cwt_assets.limits import FIRST_YEAR, OLDEST_AGE
from cwt_assets.schemas.shared import SurveyTable
from cwt_assets.schemas.table import Flag, Number, Table, Text, Whole, optional, required, rule

CONDITIONS = ["fresh", "non-fresh", "skeleton"]
FATES = ["tagged", "released", "chopped"]
CWT_STATUSES = ["not tested", "no tag", "read", "lost", "unreadable"]
MAX_COUNT = 1_000_000
_DOES_NOT_FIT = "It contradicts {}, whose '{}' and a code go together. Correct one of them."


def _at_most(part: "pd.Series[float]", whole: "pd.Series[float]") -> "pd.Series[bool]":
    return (part <= whole).fillna(True)


def _is(column: "pd.Series[str]", value: str) -> "pd.Series[bool]":
    return (column == value).fillna(False)


class _TagResults(Table):
    @rule("tag_code", _DOES_NOT_FIT.format("cwt_status", "read"))
    def read_tag_has_code(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return rows.cwt_status.isna() | (_is(rows.cwt_status, "read") == rows.tag_code.notna())


class _ClipCounts(SurveyTable):
    @rule("adclipped", "More fish are clipped than were examined. Correct one of the counts.")
    def clips_among_examined(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return _at_most(rows.adclipped, rows.examined)


class _HeadCounts(_ClipCounts):
    @rule("heads_processed", "More heads than clipped fish. Count only clipped fish's heads.")
    def heads_among_clips(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return _at_most(rows.heads_processed, rows.adclipped)

    @rule("cwt_detected", "More tags were detected than heads processed. Correct one of them.")
    def tags_among_heads(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return _at_most(rows.cwt_detected, rows.heads_processed)


class Carcasses(_TagResults, SurveyTable):
    """One row per handling of a carcass, or per tally of like carcasses."""

    date: Text | None = optional()
    period: Whole | None = optional(ge=0)
    count: Number = required(ge=0, le=MAX_COUNT)
    disc_tag: Text | None = optional()
    fate: Text | None = optional(
        "tagged (put back with a new disc tag), released (put back) or chopped.", isin=FATES
    )
    condition: Text | None = optional(isin=CONDITIONS)
    adclip: Text | None = optional(isin=["yes", "no", "possible", "unknown"])
    sex: Text | None = optional(isin=["female", "male"])
    fork_length_mm: Number | None = optional(gt=0)
    head_id: Text | None = optional()
    cwt_status: Text | None = optional(isin=CWT_STATUSES)
    tag_code: Text | None = optional()
    pbt_status: Text | None = optional(isin=["not tested", "failed", "unassigned", "assigned"])
    pbt_release: Text | None = optional()
    pbt_family: Text | None = optional()
    otolith_status: Text | None = optional(isin=CWT_STATUSES)
    otolith_code: Text | None = optional()
    species: Whole | None = optional()
    run: Whole | None = optional()
    head_taken: Flag = required("Whether the head was sent to a laboratory.")
    listed_only: Flag = required("From SacPAS, which omits recaptures and tallied carcasses.")
    file: Text = required()
    line: Whole = required()
    reach: Text | None = optional()
    age: Whole | None = optional("Total age by its scale.", ge=1, le=OLDEST_AGE)
    spawned: Text | None = optional(isin=["yes", "no"])

    @rule(
        "tag_code",
        "It may be a code or CDFW's number for a status. Say what it means with values under "
        '[[files]] in cwt.toml, such as "100000" = "no tag", or set cwt_status to read.',
    )
    def code_is_no_status(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return rows.cwt_status.notna() | rows.tag_code.isna()

    @rule(
        "date",
        "It is outside the season of its survey year. Correct one of them, or give no survey_year: "
        "each row then takes the year of its date's season.",
    )
    def date_near_year(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        year = rows.survey_year.where(rows.survey_year.between(FIRST_YEAR, 2100))
        dated_year, month = rows.date.str[:4].astype("Int64"), rows.date.str[5:7].astype("Int64")
        months = 12 * (dated_year - year) + month
        # A season goes by the year in which it begins or ends, and none outlasts the next July.
        return months.between(-6, 19).fillna(True)

    @rule("pbt_release", _DOES_NOT_FIT.format("pbt_status", "assigned"))
    def assigned_has_release(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return _is(rows.pbt_status, "assigned") == rows.pbt_release.notna()

    @rule("otolith_code", _DOES_NOT_FIT.format("otolith_status", "read"))
    def read_otolith_has_code(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return _is(rows.otolith_status, "read") == rows.otolith_code.notna()

    @rule("count", "A disc tag marks one carcass. Set count to 1, or leave disc_tag empty.")
    def one_carcass_per_disc(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return rows.disc_tag.isna() | (rows["count"] == 1).fillna(True)

    @rule("count", "Fish with a tag code or a genetic release need a whole count.")
    def whole_tagged_fish(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        untagged = rows.tag_code.isna() & rows.pbt_release.isna() & rows.otolith_code.isna()
        return untagged | (rows["count"].round() == rows["count"]).fillna(True)


class HeadResults(_TagResults):
    """One row per head that the laboratory processed for this year's carcasses."""

    _key = ("head_id", "survey_year")

    survey_year: Whole | None = optional(ge=FIRST_YEAR, le=2100)
    head_id: Text = required()
    cwt_status: Text = required(isin=CWT_STATUSES)
    tag_code: Text | None = optional()
    file: Text = required()
    line: Whole = required()


class SurveyCounts(_HeadCounts):
    """One row per survey and carcass condition, where only the totals survive."""

    _key = ("survey", "condition")

    condition: Text = required(isin=CONDITIONS)
    examined: Whole = required(ge=0)
    adclipped: Whole = required(ge=0)
    heads_processed: Whole = required(ge=0)
    cwt_detected: Whole = required(ge=0)
    file: Text = required()
    line: Whole = required()


class TagCounts(SurveyTable):
    """Decoded tags per survey and code, for surveys whose recoveries are not in RMIS."""

    tag_code: Text = required()
    count: Whole = required(ge=0, le=MAX_COUNT)
    file: Text = required()
    line: Whole = required()
    estimated: Number | None = optional(
        "The tagged fish that these tags expand to, for sampling but not for production.", ge=0
    )
    detection_method: Text | None = optional(isin=["V", "E"])

    @rule("estimated", "It is the tags in count, expanded: no fewer than those, and 0 if none.")
    def tags_expand_to_more(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        is_empty = (rows["count"] == 0) & (rows.estimated > 0)
        return _at_most(rows["count"], rows.estimated) & ~is_empty.fillna(False)


class SuppliedEscapements(SurveyTable):
    """One row per escapement known from elsewhere: a weir, video or report. Parts are added up."""

    _key = ("survey", "reach", "date")

    escapement: Number | None = optional("All spawners, before any gap is filled.")
    se: Number | None = optional(
        "Its standard error; of the clipped count if only that is given.", ge=0
    )
    adclipped_escapement: Number | None = optional(
        "Clipped spawners, where they were counted.", ge=0
    )
    source: Text | None = optional("Where the figure comes from.")
    reach: Text | None = optional("The part of the survey that the figure is for; NULL for a sum.")
    date: Text | None = optional("The day that the figure is for; NULL for a sum.")
    cv: Number | None = optional("The coefficient of variation, as given in place of se.", ge=0)
    lower: Number | None = optional("The lower confidence limit, as given in place of se.")
    upper: Number | None = optional("The upper confidence limit, as given.")
    confidence: Number | None = optional("The level of those limits, as given.", ge=0.5, lt=1)
    file: Text = required()
    line: Whole = required()
    hours_counted: Number | None = optional(ge=0, le=24)
    p_hatchery: Number | None = optional("The published hatchery proportion.", ge=0)
    p_hatchery_se: Number | None = optional("Its standard error.", ge=0)

    @rule("escapement", "Give escapement, adclipped_escapement or p_hatchery.")
    def has_a_count(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        is_gap = rows.date.notna()
        return (
            rows[["escapement", "adclipped_escapement", "p_hatchery"]].notna().any(axis=1) | is_gap
        )

    @rule("p_hatchery", "Write a proportion as 0.35 or 35%.")
    def share_is_a_fraction(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return (rows.p_hatchery <= 1).fillna(True)

    @rule("p_hatchery_se", "Give it beside p_hatchery, and in the same unit: 0.04 or 4%.")
    def error_fits_the_share(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        is_possible = (rows.p_hatchery.notna() & (rows.p_hatchery_se <= 0.5)).fillna(False)
        return rows.p_hatchery_se.isna() | is_possible

    @rule("p_hatchery", "It is of a whole season. Put it in a row with no reach and no date.")
    def share_is_of_the_whole(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return rows.p_hatchery.isna() | (rows.reach.isna() & rows.date.isna())

    @rule("escapement", "It must be 0 or more. Only a day's net count can be negative.")
    def only_a_day_is_negative(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return rows.date.notna() | (rows.escapement >= 0).fillna(True)

    @rule("hours_counted", "Hours are of one day, and 0 only where no fish were counted.")
    def hours_fit_the_count(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        is_possible = (rows.hours_counted > 0) | (rows.escapement.fillna(0) == 0)
        return rows.hours_counted.isna() | (rows.date.notna() & is_possible.fillna(True))

    @rule("cv", "Write a coefficient of variation as 0.12 or 12%.")
    def cv_is_a_fraction(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return (rows.cv < 1).fillna(True)

    @rule("upper", "Give both limits, one on each side of the escapement.")
    def limits_hold_the_total(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        total = rows.escapement.fillna(rows.adclipped_escapement)
        paired = rows.lower.isna() == rows.upper.isna()
        return paired & _at_most(rows.lower, total) & _at_most(total, rows.upper)

    @rule("adclipped_escapement", "More clipped spawners than spawners. Correct one of them.")
    def clips_among_spawners(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return _at_most(rows.adclipped_escapement, rows.escapement.clip(lower=0))


class ReleaseGroups(Table):
    """One row per release outside RMIS, genetic ones among them, that bears on this year."""

    _key = ("release", "tag_type", "survey_year", "survey")

    survey_year: Whole | None = optional(ge=FIRST_YEAR, le=2100)
    survey: Text | None = optional(
        "A survey whose likelihood the group enters even if no tag is found."
    )
    release: Text = required()
    tag_type: Text = required(isin=["cwt", "pbt", "otolith"])
    mark_fraction: Number = required(ge=0, le=1)
    tag_fraction: Number = required(ge=0, le=1)
    tag_fraction_unmarked: Number | None = optional(ge=0, le=1)
    origin: Text = required(isin=["hatchery", "wild"])
    hatchery: Text | None = optional()
    brood_year: Whole | None = optional(ge=1900, le=2100)
    released: Number | None = optional(gt=0)
    tag_fraction_sample_size: Whole | None = optional(gt=0)
    families: Whole | None = optional(gt=0, le=MAX_COUNT)
    tagged_families: Whole | None = optional(ge=0)
    file: Text = required()
    line: Whole = required()

    @rule("tagged_families", "More families are tagged than exist. Correct one of the counts.")
    def tagged_among_families(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return _at_most(rows.tagged_families, rows.families)


class Catches(_HeadCounts):
    """One row per catch stratum that is not in RMIS. Its decoded tags are in `tag_counts`."""

    _key = ("survey",)

    fishery: Whole = required(ge=1)
    catch: Number = required(gt=0)
    catch_se: Number | None = optional("The catch's standard error; NULL if it was counted.", ge=0)
    examined: Whole = required(gt=0)
    adclipped: Whole | None = optional(ge=0)
    heads_processed: Whole | None = optional(ge=0)
    cwt_detected: Whole | None = optional(ge=0)
    cwt_decoded: Whole | None = optional(
        "Tags decoded, where `tag_counts` lists only some codes.", ge=0
    )
    decoding_rate: Number | None = optional(
        "Lambda, in place of the counts of clips and heads.", gt=0, le=1
    )
    file: Text = required()
    line: Whole = required()
    port: Text | None = optional("Where it was landed.")
    month: Whole | None = optional("The calendar month.", ge=1, le=12)

    @rule("adclipped", "Give adclipped, heads_processed and cwt_detected, or decoding_rate alone.")
    def decoding_is_known(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        counts = rows[["adclipped", "heads_processed", "cwt_detected"]].notna().all(axis=1)
        return counts != rows.decoding_rate.notna()

    @rule("cwt_decoded", "More tags were decoded than detected. Correct one of the counts.")
    def decoded_among_detected(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return _at_most(rows.cwt_decoded, rows.cwt_detected)


class MarkCounts(_ClipCounts):
    """Fish examined for marks at a weir, per period and size class."""

    period: Text | None = optional("The period's number or first day.")
    size_class: Text | None = optional()
    examined: Whole = required(ge=0)
    adclipped: Whole = required(ge=0)
    fin_clipped: Whole | None = optional("Fish with the second mark, in the two-mark design.", ge=0)
    mark_fraction: Number = required("The constant share of production marked.", gt=0, le=1)
    file: Text = required()
    line: Whole = required()


class AgeCounts(SurveyTable):
    """Fish of each age in a survey's scale sample."""

    age: Whole | None = optional("Total age; NULL if it could not be read.", ge=1, le=OLDEST_AGE)
    count: Number = required(ge=0)
    among: Text = required(
        "The fish that were aged: all, unclipped, natural or hatchery.",
        isin=["all", "unclipped", "natural", "hatchery"],
    )
    file: Text = required()
    line: Whole = required()


class KnownValues(Table):
    """The truth of a simulated year, to set beside its estimates."""

    _key = ("quantity", "subject")

    survey_year: Whole = required(ge=FIRST_YEAR, le=2100)
    quantity: Text = required(
        "What is known.",
        isin=[
            *("escapement", "p_hatchery", "hatchery_production", "natural_production"),
            *("maturation", "impact_rate", "early_survival", "exploitation_rate"),
            *("natural_spawners", "recruits_per_spawner", "pni"),
        ],
    )
    subject: Text = required("The survey, hatchery, natural stock or population.")
    value: Number = required("The true value.")
    file: Text = required()
    line: Whole = required()


class EscapemrRecords(SurveyTable):
    """One row per line of escapeMR's three files."""

    part: Text = required("Which file it is from.", isin=["histories", "chops", "covariates"])
    disc_tag: Text | None = optional()
    by_period: Text | None = optional(
        "The history codes or the chops of each period, comma-separated."
    )
    sex: Text | None = optional(isin=["female", "male"])
    length: Number | None = optional("Length, in the file's own unit.", gt=0)
    file: Text = required()
    line: Whole = required()
