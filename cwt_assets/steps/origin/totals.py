"""What each survey's shares are shares of, and the marks that no share may contradict."""

from math import expm1, fsum, log, sqrt

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import Doubt, bound, parsed, quality, stored, with_doubt
from cwt_assets.doubts.checks import TOTAL
from cwt_assets.doubts.thresholds import NEARLY_ALL, WEIGHT_TOLERANCE
from cwt_assets.estimators.intervals import error_of_sum, shared_errors
from cwt_assets.estimators.uncertainty import z_score
from cwt_assets.methods import ESCAPEMENT
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.escapement import Escapement
from cwt_assets.schemas.native import SuppliedEscapements
from cwt_assets.schemas.origin import SurveyTotals
from cwt_assets.schemas.populations import SurveyLinks
from cwt_assets.schemas.strata import Strata
from cwt_assets.steps.escapement.factors import correlations_in, stored_correlations
from cwt_assets.steps.inheritance import Part, inherited_by_one
from cwt_assets.steps.origin.evidence import Tally, add_evidence
from cwt_assets.steps.populations.broodstock import hatcheries_with_wild_broodstock
from cwt_assets.steps.season import Season, group_by, in_doubt, read_rows, running

# On the log scale. Beyond it a total is not known within fifty times, and no more need be said.
_WIDEST_SPREAD = 2


def marked_fish(
    season: Season,
    surveys: pa.Table,
    sample_counts: pa.Table,
    unique_carcasses: pa.Table,
    decoded_tags: pa.Table,
    stratum_fish: pa.Table,
) -> pa.Table:
    """Tally each survey's fish by all the marks that they showed."""
    return sql.run(
        "origin/marked_fish",
        stratum_fish=stratum_fish,
        sample_counts=running(sample_counts, surveys),
        unique_carcasses=unique_carcasses,
        decoded_tags=decoded_tags,
        by_part=False,
    ).drop_columns(["date", "reach"])


def survey_totals(
    season: Season,
    surveys: pa.Table,
    strata: pa.Table,
    survey_links: pa.Table,
    escapement: pa.Table,
    supplied_escapements: pa.Table,
    sample_counts: pa.Table,
    unique_carcasses: pa.Table,
    decoded_tags: pa.Table,
    marked_fish: pa.Table,
    recovered_releases: pa.Table,
    broodstock: pa.Table,
    unmatched_names: pa.Table,
) -> list[SurveyTotals]:
    """The user's own escapement, or else the total of the catch/sample record, with its checks."""
    found = sql.run(
        "origin/survey_totals",
        surveys=surveys,
        sample_counts=sample_counts,
        unique_carcasses=unique_carcasses,
        decoded_tags=decoded_tags,
        marked_fish=marked_fish,
        recovered_releases=recovered_releases,
    )
    tallies = {tally.survey: tally for tally in read_rows(Tally, found)}
    about = {survey.survey: survey for survey in Surveys.records(surveys)}
    read = {stratum.survey: stratum for stratum in Strata.records(strata)}
    best = {row.survey: row for row in Escapement.records(escapement.filter(pc.field("preferred")))}
    supplied = {row.survey: row for row in SuppliedEscapements.records(supplied_escapements)}
    rows, of_total = {}, in_doubt(unmatched_names, "survey")
    of_sample = in_doubt(unmatched_names, "survey", "sample")
    takes_wild = hatcheries_with_wild_broodstock(
        season.settings, about, survey_links, broodstock, recovered_releases
    )
    for name, survey in about.items():
        rows[name] = row = _total(survey, tallies[name], best.get(name), supplied.get(name))
        row.takes_wild_fish = name in takes_wild
        if row.as_reported or row.total is None:
            _withhold_count_of_heads(row, survey, tallies[name], read.get(name))
        add_evidence(row, survey, tallies[name], read.get(name))
        if name in of_total:
            row.doubts = with_doubt(row.doubts, Doubt.name_unmatched)
        if name in of_sample:
            row.sample_doubts = with_doubt(row.sample_doubts, Doubt.name_unmatched)
    linked = SurveyLinks.records(survey_links.filter(pc.field("same_fish").is_valid()))
    for name, links in group_by(linked, lambda link: link.same_fish or "").items():
        if not links[0].unsure:
            others = [link.survey for link in links if link.survey != name]
            _share_total(rows, about, tallies, name, others)
    for row in rows.values():
        row.quality, row.bound = quality(row.total, row.doubts), bound(TOTAL, row.total, row.doubts)
    return list(rows.values())


def _total(
    survey: Surveys, tally: Tally, best: Escapement | None, supplied: SuppliedEscapements | None
) -> SurveyTotals:
    is_estimated = bool(best and best.estimate is not None and best.method != "supplied")
    counts = (supplied.escapement, supplied.adclipped_escapement) if supplied else ()
    has_count = any(count is not None for count in counts)
    row = SurveyTotals(
        survey=survey.survey,
        is_own=is_estimated or has_count,
        as_reported=False,
        tags=tally.tags,
        unclipped_tags=tally.unclipped_tags,
        weighted_tags=tally.weighted_tags,
        adclipped_total=supplied.adclipped_escapement if supplied else None,
        note=best.note if best else None,
    )
    if best and (is_estimated or (supplied and supplied.escapement is not None)):
        row.total, row.se, row.doubts = best.estimate, best.se, best.doubts
        row.unclipped_share, row.cv_without_clips = best.unclipped_share, best.cv_without_clips
        row.factor_correlations = best.factor_correlations
        if ESCAPEMENT[best.method].needs in ("two events", "spawner counts"):
            row.se = _error_of_interval(best)
        if best.filled and row.adclipped_total and supplied and supplied.escapement:
            row.adclipped_total *= 1 + best.filled / supplied.escapement
    elif not survey.stopped:
        row.total, row.se = survey.reported_total, survey.reported_total_se
        row.doubts = survey.total_doubts
        row.as_reported = survey.in_rmis and row.total is not None
    if best:
        row.lower, row.upper = best.lower, best.upper
    # The estimator takes one standard error, and gives it to the total if there is one.
    if supplied and row.adclipped_total and not row.total:
        row.se = supplied.se
    return row


def _error_of_interval(best: Escapement) -> float | None:
    """Later steps rebuild a total's interval from its error. With few visits or recaptures, only a
    larger error than the standard one gives an interval as wide.
    """
    if not (best.estimate and best.se and best.lower and best.upper):
        return best.se
    longer_side = max(best.upper / best.estimate, best.estimate / best.lower)
    spread = min(log(longer_side) / z_score(0.95), _WIDEST_SPREAD)
    return max(best.se, best.estimate * sqrt(expm1(spread**2)))


def _withhold_count_of_heads(
    row: SurveyTotals, survey: Surveys, tally: Tally, stratum: Strata | None
) -> None:
    """A count of heads is no total, unless it is a hatchery's and the tags fit it."""
    if not (stratum and tally.source == "RMIS" and Doubt.heads_only in parsed(row.doubts)):
        return
    tags_fit = tally.expanded_fish <= (1 + WEIGHT_TOLERANCE) * (row.total or 0)
    is_spared = survey.sector == "hatchery" and row.total and tags_fit
    if stratum.heads > NEARLY_ALL * (stratum.sampled or 0) and not is_spared:
        row.total, row.as_reported, row.doubts = None, False, Doubt.no_total.name


def _share_total(
    rows: dict[str, SurveyTotals],
    about: dict[str, Surveys],
    tallies: dict[str, Tally],
    whole: str,
    parts: list[str],
) -> None:
    """Of surveys of the same fish, one side may have the total and the other the sample."""
    own, others = rows[whole], [rows[name] for name in parts]
    is_total_alone = own.total is not None and own.is_own and not tallies[whole].source
    if own.total is None and not about[whole].in_rmis and not about[whole].stopped:
        _borrow(own, others)
    elif is_total_alone and len(parts) == 1 and not about[parts[0]].stopped:
        (other,) = others
        is_only_a_count = Doubt.not_expanded in parsed(own.doubts)
        if (other.as_reported and not is_only_a_count) or other.total is None:
            _borrow(other, [own])


def _borrow(row: SurveyTotals, lenders: list[SurveyTotals]) -> None:
    if any(lender.total is None for lender in lenders):
        return
    errors = [(x.se, correlations_in(x.factor_correlations)) for x in lenders if x.se is not None]
    row.total = fsum(lender.total or 0 for lender in lenders)
    row.se = error_of_sum(errors) if errors else None
    if len(lenders) == 1:
        row.lower, row.upper = lenders[0].lower, lenders[0].upper
        row.total_from = lenders[0].survey
    shared = shared_errors(errors).items()
    row.factor_correlations = stored_correlations({name: e / (row.se or 1) for name, e in shared})
    row.as_reported = all(lender.as_reported for lender in lenders)
    row.is_own = row.is_own or any(lender.is_own for lender in lenders)
    row.doubts = stored(
        inherited_by_one(Part(lender.total or 0, lender.doubts) for lender in lenders).doubts
    )
    row.note = f"The total is that of {', '.join(lender.survey for lender in lenders)}."
