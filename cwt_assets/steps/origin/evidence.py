"""The doubts about a survey's sample and tags, which every method that reads them bears."""

from math import sqrt
from typing import NamedTuple

from cwt_assets.doubts import Doubt, at_stake, impossible_without, parsed, raised, stored
from cwt_assets.doubts.checks import FINS, RECORD, SHARE, UNTAGGED, WEIGHTS
from cwt_assets.doubts.thresholds import (
    AT_STAKE,
    BY_CHANCE,
    CLIPS_OVERLOOKED,
    MOST,
    ONE_SEX_FISH,
    USUAL_DECODING,
    WILD_TAGS,
)
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.origin import SurveyTotals
from cwt_assets.schemas.strata import Strata
from cwt_assets.steps.counts.records import PASS_THROUGH
from cwt_assets.steps.origin.survey_data import FROM_RECORDS
from cwt_assets.steps.season import sentences


class Tally(NamedTuple):
    """A row of survey_totals.sql. The fish of the broods are in the sample's units."""

    survey: str
    source: str | None
    tags: int
    unclipped_tags: int
    weighted_tags: int
    unexpandable_tags: int
    unlisted_brood_tags: int
    detected: float
    expanded_fish: float
    brood_fish: float
    untagged_unclipped_fish: float
    untagged_clipped_fish: float
    wand_only_fish: float
    wild_tags: int
    wild_share: float
    wild_codes: str | None
    looked_at: float
    judged: float | None
    fins_unread: float
    tagless_clips: float
    # Tagged fish that their release says were clipped, and that were or were not recorded so.
    clips_confirmed: float
    clips_denied: float
    clip_rate: float | None
    marked_share: float | None
    sexes: float
    sexed: float

    @property
    def has_own_counts(self) -> bool:
        return self.source not in (None, *FROM_RECORDS)

    @property
    def lacks_fins(self) -> bool:
        """As where only the fish that signal are looked at."""
        return self.judged is None or self.fins_unread > MOST * self.looked_at


def add_evidence(row: SurveyTotals, survey: Surveys, tally: Tally, stratum: Strata | None) -> None:
    """Fill the columns that a share is held against, and their doubts."""
    row.judged, row.clip_rate = tally.judged, tally.clip_rate
    row.marked_share = None if tally.marked_share is None else min(tally.marked_share, 1)
    row.invisible_share = _invisible_share(survey, tally)
    doubts, notes = _sample_doubts(survey, tally), []
    if stratum:
        row.weight_doubts = stratum.weight_doubts
    if stratum and tally.source == "RMIS":
        misread = raised({Doubt.marks_misrecorded: _denies_most_clips(tally)})
        row.count_doubts = stored({*parsed(stratum.count_doubts), *misread})
        doubts |= {Doubt.heads_only}.intersection(parsed(stratum.total_doubts))
        notes.append(stratum.note)
    if Doubt.no_total in parsed(row.doubts):
        doubts = doubts - {Doubt.heads_only} | {Doubt.no_total}
    if Doubt.fins_unread in doubts:
        notes.append(f"{tally.fins_unread:,.0f} of {tally.looked_at:,.0f} fins were not read.")
    if Doubt.wild_tags in doubts:
        row.wild_share, row.wild_codes = tally.wild_share, tally.wild_codes
    row.sample_doubts, row.sample_note = stored(doubts), sentences(*notes)
    row.unchecked = stored(impossible_without(_lacking(survey, tally, stratum), SHARE))


def _sample_doubts(survey: Surveys, tally: Tally) -> set[Doubt]:
    covers, reported = survey.covers or "", survey.tags_reported or 0
    lacks_tags = at_stake(reported - tally.tags, reported)
    lists_few = tally.has_own_counts and tally.tags < USUAL_DECODING * tally.detected
    hides_clips = at_stake(tally.untagged_clipped_fish, tally.brood_fish)
    return raised(
        {
            Doubt.one_sex: "males" in covers or (tally.sexes == 1 and tally.sexed >= ONE_SEX_FISH),
            Doubt.one_mark: "clipped" in covers,
            Doubt.tags_unexpanded: at_stake(tally.unexpandable_tags, tally.tags),
            Doubt.tags_missing: lacks_tags and survey.sample_type != PASS_THROUGH,
            Doubt.passed_through: lacks_tags and survey.sample_type == PASS_THROUGH,
            Doubt.guessed_decoding: survey.decoding_guessed or lists_few,
            Doubt.fins_unread: tally.looked_at and tally.lacks_fins and hides_clips,
            Doubt.wild_tags: tally.wild_tags >= WILD_TAGS and tally.wild_share >= AT_STAKE,
        }
    )


def _denies_most_clips(tally: Tally) -> bool:
    """Some agencies enter "no mark" on every recovery. Those fish would count twice: once by
    their tag, and once among the record's clips.
    """
    clips = tally.clips_confirmed + tally.clips_denied
    return tally.clips_denied - MOST * clips > BY_CHANCE * sqrt(clips * MOST * (1 - MOST))


def _invisible_share(survey: Surveys, tally: Tally) -> float | None:
    """The part of the broods found that this sample could not see: missing / (seen + missing)."""
    if not tally.brood_fish:
        return None
    missing = tally.untagged_unclipped_fish
    if not tally.unclipped_tags:  # Else the crew had a wand.
        missing += tally.wand_only_fish
    # Some visual records count only the clips of fish with wire.
    overlooks_clips = (
        tally.source == "RMIS"
        and survey.detection_method == "V"
        and tally.untagged_clipped_fish > CLIPS_OVERLOOKED * (tally.tagless_clips + 1)
    )
    if tally.lacks_fins or overlooks_clips:
        missing += tally.untagged_clipped_fish
    return missing / tally.brood_fish


def _lacking(survey: Surveys, tally: Tally, stratum: Strata | None) -> frozenset[str]:
    """What the files lack that would have served as a check."""
    rests_on_rmis = survey.in_rmis and not tally.has_own_counts
    counts_heads_alone = tally.source == "RMIS" and stratum and not stratum.counts_clips
    lacks = {
        RECORD: rests_on_rmis and not survey.has_catch_sample,
        WEIGHTS: rests_on_rmis and tally.weighted_tags and not (stratum and stratum.reading),
        FINS: tally.tags and (tally.lacks_fins or counts_heads_alone),
        UNTAGGED: at_stake(tally.unlisted_brood_tags, tally.tags),
    }
    return frozenset(need for need, is_lacking in lacks.items() if is_lacking)
