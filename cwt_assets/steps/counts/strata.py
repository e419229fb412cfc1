"""The one reading of each RMIS stratum, by the PSC specification. No other step sees a record.

The counts alone do not say why there are more clips than heads. The agency's weight does.
"""

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.doubts.thresholds import ADULT_LENGTH
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS
from cwt_assets.schemas.strata import ALL_FOUND, SUBSAMPLED, WEIGHTS_HIGHER, WEIGHTS_LOWER, Strata
from cwt_assets.steps.counts.record_checks import add_doubts
from cwt_assets.steps.counts.records import (
    BLANK_WIRE,
    DOUBLE_COUNT,
    INDIRECT,
    KNOWN_CATCH,
    VOLUNTARY,
    Record,
    is_about,
)
from cwt_assets.steps.season import Season, read_rows

_MATURITIES: dict[int | None, str] = {1: "immature fish", 2: "jacks", 3: "adults"}


def strata(
    season: Season, catch_samples: pa.Table, recoveries: pa.Table
) -> tuple[pa.Table, pa.Table]:
    """Each stratum's reading, and its sampled fish as that reading has them."""
    tallies = sql.run("counts/stratum_tallies", catch_samples=catch_samples, recoveries=recoveries)
    read = Strata.conform(
        _read(record, season.methods(record.survey).trust) for record in read_rows(Record, tallies)
    )
    fish = sql.run("counts/stratum_fish", strata=read, recoveries=recoveries, blank=BLANK_WIRE)
    return read, fish


def _read(record: Record, trust: str | None) -> Strata:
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
        read_sample = _read_signals if record.is_electronic else _read_clips
        read_sample(record, row, record.sampled)
    if record.decoded:
        picked_out = max(row.candidates or 0, record.heads)
        row.decoded_share = record.decoded / row.cwt_detected * record.heads_processed / picked_out
    add_doubts(record, row, trust)
    return row


def _lengths(record: Record) -> tuple[int, int] | None:
    text = record.sampled_length_range
    return (int(text[:4]), int(text[4:])) if text else None


def _covers(record: Record) -> str | None:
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


def _lacks_adults(record: Record) -> bool:
    shortest, longest = _lengths(record) or (ADULT_LENGTH, ADULT_LENGTH)
    is_jacks = _MATURITIES.get(record.sampled_maturity) == "jacks"
    return is_jacks or not shortest <= ADULT_LENGTH <= longest


def _refusal(record: Record) -> str | None:
    kinds: dict[int | None, str] = {DOUBLE_COUNT: "a double count", INDIRECT: "indirect"}
    if record.sector not in ESCAPEMENT_SECTORS:
        kinds |= dict.fromkeys(VOLUNTARY, "voluntary returns")
    kind = kinds.get(record.sample_type)
    return kind and f"The stratum's sample type is {kind}, not a random sample."


def _read_weight(record: Record, row: Strata) -> None:
    """The weight that the counts give is caught/sampled x (D+L+U)/D x (H+P)/H."""
    if record.total is None or not record.sampled:
        return
    expansion = record.total / record.sampled
    if record.decoded:
        expansion *= row.cwt_detected / record.decoded * record.heads / record.heads_processed
        row.recomputed_weight = expansion
    if not record.mean_weight or record.sample_type not in (KNOWN_CATCH, None):
        return
    if not record.total:
        row.reading = WEIGHTS_HIGHER
        return
    k = row.weight_ratio = record.mean_weight / expansion
    # Each reading, with the k that it would give and the fish that it takes as examined.
    readings = [(ALL_FOUND, 1.0, record.sampled)]
    if record.marked > record.heads > 0:
        readings.append((SUBSAMPLED, record.marked / record.heads, record.sampled))
    fins = record.first_fins
    if record.heads and not record.is_electronic and fins and fins < record.sampled:
        readings.append((SUBSAMPLED, record.marked / record.heads * record.sampled / fins, fins))
    reading, expected, examined = min(readings, key=lambda one: abs(one[1] / k - 1))
    if is_about(k, expected):
        row.reading, row.examined = reading, examined
    else:
        row.reading = WEIGHTS_LOWER if k < 1 else WEIGHTS_HIGHER


def _read_clips(record: Record, row: Strata, sampled: float) -> None:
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


def _read_signals(record: Record, row: Strata, sampled: float) -> None:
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
