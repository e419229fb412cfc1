"""A stratum's catch/sample records, added up but not yet interpreted."""

from typing import NamedTuple

from cwt_assets.doubts.thresholds import MOST, WEIGHT_TOLERANCE

BLANK_WIRE = "(blank wire)"
# RMIS sample types.
KNOWN_CATCH, DOUBLE_COUNT, INDIRECT, PASS_THROUGH = 1, 5, 6, 7
VOLUNTARY = (2, 3, 8)


class Record(NamedTuple):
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


def is_about(value: float, expected: float) -> bool:
    """Whether two figures of a record agree, as closely as agencies' arithmetic does."""
    return expected / (1 + WEIGHT_TOLERANCE) <= value <= expected * (1 + WEIGHT_TOLERANCE)
