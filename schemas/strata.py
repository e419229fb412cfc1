"""The one reading of each RMIS stratum, which every method and table uses."""

from cwt_assets.schemas.origin_rows import MarkedTally
from cwt_assets.schemas.shared import SurveyTable
from cwt_assets.schemas.table import Flag, Number, Text, Whole, optional, required

ALL_FOUND, SUBSAMPLED = "all tags found", "heads subsampled"
WEIGHTS_LOWER, WEIGHTS_HIGHER = "weights lower", "weights higher"


class Strata(SurveyTable):
    """One row per RMIS catch/sample record, or per pool of them: what it covers and sampled."""

    _key = ("survey",)

    pooled_records: Whole = required("Catch/sample records that the agency pooled into it.")
    species: Whole | None = optional()
    run: Whole | None = optional()
    fishery: Whole = required()
    location_code: Text | None = optional()
    place: Text | None = optional()
    period_type: Whole | None = optional()
    first_period: Whole | None = optional("The period of its first record.")
    last_period: Whole | None = optional("That of its last.")
    sample_type: Whole | None = optional()
    detection_method: Text | None = optional()
    mark_selective: Flag = required()
    covers: Text | None = optional()
    lacks_adults: Flag = required()
    total: Number | None = optional("The catch or escapement, as the agency reported it.")
    sampled: Number | None = optional("Fish sampled for tags.")
    unsampled: Number | None = optional("The total, if no sample stands for it; else 0.")
    examined: Number | None = optional("Fish among which the candidates were found.")
    candidates: Number | None = optional("Fish picked out, by clip or signal, as holding a tag.")
    counts_clips: Flag = required("Whether the record counts clipped fish, and not only heads.")
    heads: Number = required("Heads taken.")
    heads_processed: Number = required("Heads searched for a tag.")
    empty_heads: Number = required("Those that held no coded-wire tag.")
    cwt_detected: Number = required("Coded tags found, readable or not.")
    decoded: Number = required("Tags read.")
    decoded_share: Number | None = optional("The share of the sample's tags that were read.")
    candidate_clip_rate: Number | None = optional("The share of the candidates that were clipped.")
    others: Number | None = optional("The rest of the sample.")
    other_fins_read: Number | None = optional("Those whose fin was read.")
    other_clips: Number | None = optional("Those that were clipped, and had no tag.")
    reported_weight: Number | None = optional("The sample factor in the catch/sample record.")
    mean_weight: Number | None = optional("The mean of the agency's weights on its decoded tags.")
    recomputed_weight: Number | None = optional()
    weight_ratio: Number | None = optional("The agency's weight over the recomputed one (k).")
    reading: Text | None = optional(
        "What that ratio shows. NULL where it cannot be worked out.",
        isin=[ALL_FOUND, SUBSAMPLED, WEIGHTS_LOWER, WEIGHTS_HIGHER],
    )
    refusal: Text | None = optional("Why its counts are no sample of its fish, if they are not.")
    total_doubts: Text | None = optional("The reasons to doubt its total.")
    count_doubts: Text | None = optional("The reasons to doubt its counts of fish, fins and heads.")
    weight_doubts: Text | None = optional("The reasons to doubt the agency's weights.")
    note: Text | None = optional()


class StratumFish(MarkedTally):
    """The fish sampled in each RMIS stratum, tallied by their clip and tag."""
