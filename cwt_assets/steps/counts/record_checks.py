"""The doubts about a stratum's total, counts and weights, from its own record."""

from cwt_assets.doubts import Doubt, raised, stored
from cwt_assets.doubts.thresholds import AT_STAKE, NEARLY_ALL
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS
from cwt_assets.schemas.strata import WEIGHTS_HIGHER, WEIGHTS_LOWER, Strata
from cwt_assets.steps.counts.records import VOLUNTARY, Record, is_about
from cwt_assets.steps.season import sentences

_CONFLICTS: dict[str | None, Doubt] = {
    WEIGHTS_LOWER: Doubt.weights_differ,
    WEIGHTS_HIGHER: Doubt.impossible_weight,
}


def add_doubts(record: Record, row: Strata, trust: str | None) -> None:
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
            Doubt.heads_unexplained: is_unweighed and not is_about(candidates, record.heads),
        }
    )
    # Where every fish passes through, a count of the marked ones still expands their tags rightly.
    harmless = set() if record.sector == "spawning ground" else {Doubt.heads_only}
    row.total_doubts = stored(of_total if trust else of_total | conflict)
    row.count_doubts = stored(of_counts if trust == "counts" else of_counts | conflict)
    of_weights = (of_total - harmless) | of_heads
    row.weight_doubts = stored(of_weights if trust == "weights" else of_weights | conflict)
    mismatch = None
    if conflict and row.weight_ratio:
        mismatch = f"The agency's weight is {row.weight_ratio:.2f} times what its counts give."
    row.note = sentences(mismatch, contradiction)


def _exceeds(part: float | None, whole: float | None, beyond: int = 0) -> bool:
    return part is not None and whole is not None and part > whole * (1 + AT_STAKE) + beyond


def _contradiction(record: Record) -> str | None:
    """The first count that exceeds the one that it is part of, by more than a slip of one."""
    first = record.marked if record.is_electronic and record.second_fins else record.first_fins
    pairs = [
        ("clips", record.first_clips, "fins read", record.first_fins or None),
        ("clips", record.second_clips, "fins read", record.second_fins),
        ("fish looked at", (first or 0) + record.second_fins, "sampled", record.sampled),
    ]
    if not record.is_electronic:
        pairs.append(("clipped heads", record.clipped_heads, "clips", record.first_clips))
    for name, part, whole_name, whole in pairs:
        if _exceeds(part, whole, beyond=1):
            return f"The record has {part:,.0f} {name}, but {whole:,.0f} {whole_name}."
    return None


def _counts_marked_fish_alone(record: Record) -> bool:
    """A hatchery or a trap may see every fish, and most of them marked. A river's crew does not."""
    if not record.sampled or record.sector not in ESCAPEMENT_SECTORS:
        return False
    is_census = record.total is None or record.sampled >= NEARLY_ALL * record.total
    marked = record.heads if record.is_electronic else max(record.heads, record.marked)
    limit = 1 - AT_STAKE if record.sector == "spawning ground" else NEARLY_ALL
    return is_census and marked / record.sampled > limit
