"""The one reading of each RMIS stratum, by the PSC specification. No other step sees a record.

The counts alone do not say why there are more clips than heads. The agency's weight does.
"""

from typing import NamedTuple

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.doubts import Doubt, raised, stored
from cwt_assets.doubts.thresholds import ADULT_LENGTH, AT_STAKE, MOST, NEARLY_ALL, WEIGHT_TOLERANCE
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS
from cwt_assets.schemas.strata import (
    ALL_FOUND,
    SUBSAMPLED,
    WEIGHTS_HIGHER,
    WEIGHTS_LOWER,
    Strata,
)
from cwt_assets.steps.season import Season, read_rows, sentences

BLANK_WIRE = "(blank wire)"
KNOWN_CATCH, DOUBLE_COUNT, INDIRECT, PASS_THROUGH = 1, 5, 6, 7
VOLUNTARY = (2, 3, 8)
_MATURITIES: dict[int | None, str] = {1: "immature fish", 2: "jacks", 3: "adults"}
_CONFLICTS: dict[str | None, Doubt] = {
    WEIGHTS_LOWER: Doubt.weights_differ,
    WEIGHTS_HIGHER: Doubt.impossible_weight,
}


class _Record(NamedTuple):
    """A row of stratum_tallies.sql. Under electronic detection the first partition signalled and
    the second did not; under visual detection the first is the whole sample.
    """

    survey: str
    records: int
    species: int | None
    run: int | None
    fishery: int
    sector: str
    location_code: str | None
    place: str | None
    period_type: int | None
    first_period: int | None
    last_period: int | None
    sample_type: int | None
    detection_method: str | None
    adclip_selective_fishery: str | None
    sampled_maturity: int | None
    sampled_sex: str | None
    sampled_mark: str | None
    sampled_length_range: str | None
    total: float | None
    sampled: float | None
    reported_weight: float | None
    decoded: float
    undecoded: float
    uncoded: float
    empty_heads: float
    unopened: float
    first_fish: float | None
    first_fins: float | None
    first_clips: float | None
    second_fins: float
    second_clips: float
    listed: int
    listed_by_wand: int
    listed_fins: int
    listed_clips: int
    mean_weight: float | None

    @property
    def is_electronic(self) -> bool:
        """Some records say visual, though their partitions or recoveries are those of a wand."""
        shows_wand = self.second_fins > 0 or self.listed_by_wand > MOST * self.listed
        return self.detection_method == "E" or shows_wand

    @property
    def heads_processed(self) -> float:
        return self.decoded + self.undecoded + self.uncoded + self.empty_heads

    @property
    def heads(self) -> float:
        return self.heads_processed + self.unopened

    @property
    def clipped_heads(self) -> float:
        """Under visual detection, the heads that the files lack were of clipped fish too."""
        return self.listed_clips + max(self.heads_processed - self.listed, 0)

    @property
    def marked(self) -> float:
        """The fish that the record says were clipped, or signalled."""
        given = self.first_fish if self.is_electronic else self.first_clips
        return self.heads if given is None else given


def strata(
    season: Season, catch_samples: pa.Table, recoveries: pa.Table
) -> tuple[pa.Table, pa.Table]:
    """Each stratum's reading, and its sampled fish as that reading has them."""
    tallies = sql.run("counts/stratum_tallies", catch_samples=catch_samples, recoveries=recoveries)
    read = Strata.conform(
        _read(record, season.methods(record.survey).trust) for record in read_rows(_Record, tallies)
    )
    fish = sql.run("counts/stratum_fish", strata=read, recoveries=recoveries, blank=BLANK_WIRE)
    return read, fish


def _read(record: _Record, trust: str | None) -> Strata:
    is_sampled = record.sampled or record.mean_weight or record.sample_type == INDIRECT
    row = Strata(
        survey=record.survey,
        pooled_records=record.records,
        species=record.species,
        run=record.run,
        fishery=record.fishery,
        location_code=record.location_code,
        place=record.place,
        period_type=record.period_type,
        first_period=record.first_period,
        last_period=record.last_period,
        sample_type=record.sample_type,
        detection_method="E" if record.is_electronic else record.detection_method,
        mark_selective=record.adclip_selective_fishery == "S",
        covers=_covers(record),
        lacks_adults=_lacks_adults(record),
        total=record.total,
        sampled=record.sampled,
        unsampled=0 if is_sampled else record.total,
        examined=record.sampled,
        counts_clips=record.first_clips is not None or record.second_fins > 0,
        heads=record.heads,
        heads_processed=record.heads_processed,
        empty_heads=record.empty_heads,
        cwt_detected=record.decoded + record.undecoded,
        decoded=record.decoded,
        reported_weight=record.reported_weight,
        mean_weight=record.mean_weight,
        refusal=_refusal(record),
    )
    _read_weight(record, row)
    if record.sampled is not None:
        (_read_signals if record.is_electronic else _read_clips)(record, row, record.sampled)
    _doubt(record, row, trust)
    return row


def _lengths(record: _Record) -> tuple[int, int] | None:
    text = record.sampled_length_range
    return (int(text[:4]), int(text[4:])) if text else None


def _covers(record: _Record) -> str | None:
    # Some agencies name a mark while their own counts show fish without it.
    clips = (record.first_clips or 0) + record.second_clips
    unclipped = (record.first_fins or 0) + record.second_fins - clips
    marks = {"5": unclipped <= 0 and "clipped fish", "0": clips == 0 and "unclipped fish"}
    lengths = _lengths(record)
    parts = (
        _MATURITIES.get(record.sampled_maturity),
        record.sampled_sex and f"{record.sampled_sex}s",
        marks.get((record.sampled_mark or "")[:1]),
        lengths and f"fish of {lengths[0]} to {lengths[1]} mm",
    )
    return ", ".join(part for part in parts if part) or None


def _lacks_adults(record: _Record) -> bool:
    shortest, longest = _lengths(record) or (ADULT_LENGTH, ADULT_LENGTH)
    is_jacks = _MATURITIES.get(record.sampled_maturity) == "jacks"
    return is_jacks or not shortest <= ADULT_LENGTH <= longest


def _refusal(record: _Record) -> str | None:
    kinds: dict[int | None, str] = {DOUBLE_COUNT: "a double count", INDIRECT: "indirect"}
    if record.sector not in ESCAPEMENT_SECTORS:
        kinds |= dict.fromkeys(VOLUNTARY, "voluntary returns")
    kind = kinds.get(record.sample_type)
    return kind and f"The stratum's sample type is {kind}, not a random sample."


def _is_about(ratio: float, expected: float) -> bool:
    return expected / (1 + WEIGHT_TOLERANCE) <= ratio <= expected * (1 + WEIGHT_TOLERANCE)


def _read_weight(record: _Record, row: Strata) -> None:
    """The weight that the counts give is caught/sampled x (D+L+U)/D x (H+P)/H."""
    if record.total is None or not record.sampled:
        return
    share = (
        record.decoded / row.cwt_detected * record.heads_processed / record.heads
        if record.decoded
        else None
    )
    row.recomputed_weight = share and record.total / record.sampled / share
    if not record.mean_weight or record.sample_type not in (KNOWN_CATCH, None):
        return
    if not record.total:
        row.reading = WEIGHTS_HIGHER
        return
    k = row.weight_ratio = record.mean_weight / (
        row.recomputed_weight or record.total / record.sampled
    )
    # Each reading, with the k that it would give and the fish that it takes as examined.
    readings = [(ALL_FOUND, 1.0, record.sampled)]
    if record.marked > record.heads > 0:
        readings.append((SUBSAMPLED, record.marked / record.heads, record.sampled))
    fins = record.first_fins
    if record.heads and not record.is_electronic and fins and fins < record.sampled:
        readings.append((SUBSAMPLED, record.marked / record.heads * record.sampled / fins, fins))
    reading, expected, examined = min(readings, key=lambda one: abs(one[1] / k - 1))
    if _is_about(k, expected):
        row.reading, row.examined = reading, examined
    else:
        row.reading = WEIGHTS_LOWER if k < 1 else WEIGHTS_HIGHER


def _read_clips(record: _Record, row: Strata, sampled: float) -> None:
    """Visual detection: the candidates are clipped fish."""
    clips, fins = record.marked, record.first_fins or 0
    if fins > sampled:
        clips, fins = clips * sampled / fins, sampled
    clips = max(clips, record.clipped_heads)
    # Some records give the fins of the clipped fish alone, the others having been seen unclipped.
    if fins <= clips and row.examined == sampled:
        fins = sampled
    with_head = min(max(record.heads, record.listed), clips)
    row.candidates = with_head if row.reading == ALL_FOUND else clips
    row.candidate_clip_rate = 1
    row.others = max(sampled - row.candidates, 0)
    row.other_fins_read, row.other_clips = max(fins, clips) - row.candidates, clips - row.candidates


def _read_signals(record: _Record, row: Strata, sampled: float) -> None:
    """Electronic detection: the candidates are the fish that signalled."""
    heads, first_fins = max(record.heads, record.listed), record.first_fins or 0
    fins, clips = record.second_fins, record.second_clips
    row.candidates = max(min(record.marked, sampled), record.listed)
    if first_fins and record.first_clips is not None:
        row.candidate_clip_rate = min(record.first_clips / first_fins, 1)
    # A first partition that is the whole sample counts fins, and not signals.
    is_undivided = record.marked >= sampled and row.reading != SUBSAMPLED
    if record.marked > heads and (is_undivided or row.reading == ALL_FOUND):
        row.candidates = heads
        if record.listed_fins:
            row.candidate_clip_rate = record.listed_clips / record.listed_fins
        own_fins = first_fins * heads / record.marked
        fins += first_fins - own_fins
        clips += max((record.first_clips or 0) - own_fins * (row.candidate_clip_rate or 0), 0)
    row.others = max(sampled - row.candidates, 0)
    row.other_fins_read = min(fins, row.others)
    row.other_clips = row.other_fins_read * min(clips / fins, 1) if fins else 0


def _exceeds(part: float | None, whole: float | None, beyond: int = 0) -> bool:
    return part is not None and whole is not None and part > whole * (1 + AT_STAKE) + beyond


def _contradiction(record: _Record) -> str | None:
    """The first count that exceeds the one that it is part of, by more than a slip of one."""
    first = record.marked if record.is_electronic and record.second_fins else record.first_fins
    pairs = [
        ("clips", record.first_clips, "fins read", record.first_fins or None),
        ("clips", record.second_clips, "fins read", record.second_fins),
        ("fish looked at", (first or 0) + record.second_fins, "sampled", record.sampled),
        (
            "clipped heads",
            record.clipped_heads,
            "clips",
            None if record.is_electronic else record.first_clips,
        ),
    ]
    for name, part, whole_name, whole in pairs:
        if _exceeds(part, whole, beyond=1):
            return f"The record has {part:,.0f} {name}, but {whole:,.0f} {whole_name}."
    return None


def _counts_marked_fish_alone(record: _Record) -> bool:
    """A hatchery or a trap may see every fish, and most of them marked. A river's crew does not."""
    if not record.sampled or record.sector not in ESCAPEMENT_SECTORS:
        return False
    is_census = record.total is None or record.sampled >= NEARLY_ALL * record.total
    marked = record.heads if record.is_electronic else max(record.heads, record.marked)
    limit = 1 - AT_STAKE if record.sector == "spawning ground" else NEARLY_ALL
    return is_census and marked / record.sampled > limit


def _doubt(record: _Record, row: Strata, trust: str | None) -> None:
    """Nobody can tell which of total, counts and weights is wrong, unless the user says."""
    conflict = {_CONFLICTS[row.reading]} if row.reading in _CONFLICTS else set()
    contradiction = _contradiction(record)
    candidates = max(row.candidates or 0, record.heads)
    is_unweighed = row.reading is None and record.decoded > 0
    of_total = raised(
        {
            Doubt.heads_only: _counts_marked_fish_alone(record),
            Doubt.oversampled: _exceeds(record.sampled, record.total),
        }
    )
    is_handed_in = record.sector in ESCAPEMENT_SECTORS and record.sample_type in VOLUNTARY
    of_heads = raised({Doubt.not_random: is_handed_in})
    of_counts = of_heads | raised(
        {
            Doubt.counts_conflict: contradiction,
            Doubt.heads_unexplained: is_unweighed and not _is_about(candidates, record.heads),
        }
    )
    # Where every fish passes through, a count of the marked ones still expands their tags rightly.
    harmless = set() if record.sector == "spawning ground" else {Doubt.heads_only}
    row.total_doubts = stored(of_total if trust else of_total | conflict)
    row.count_doubts = stored(of_counts if trust == "counts" else of_counts | conflict)
    of_weights = (of_total - harmless) | of_heads
    row.weight_doubts = stored(of_weights if trust == "weights" else of_weights | conflict)
    if record.decoded:
        row.decoded_share = record.decoded / row.cwt_detected * record.heads_processed / candidates
    mismatch = None
    if conflict and row.weight_ratio:
        mismatch = f"The agency's weight is {row.weight_ratio:.2f} times what its counts give."
    row.note = sentences(mismatch, contradiction)
