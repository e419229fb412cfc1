"""What the user should know of a cohort's data, and the account of every tag."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from cwt_assets.doubts import AT_STAKE, Doubt
from cwt_assets.issues import Severity, counted
from cwt_assets.names import place_name
from cwt_assets.schemas.cohorts import CohortDoubleIndex, CohortNotes, CohortTagUse
from cwt_assets.steps.cohorts.fishing import Fishing
from cwt_assets.steps.cohorts.gaps import Gaps
from cwt_assets.steps.cohorts.gathering import Gathered, of_one_kind


def tag_use(tags: pd.DataFrame) -> pa.Table:
    """Every tag, by fishery code and treatment."""
    how = np.select(
        [tags.weight.isna(), tags.older],
        ["counted as one fish, for want of a weight", "counted at last_age, though older"],
        "counted",
    )
    used = tags.left_out.isna()
    tags = tags.assign(treatment=np.where(used, how, "left out: " + tags.left_out), counted=used)
    rows = tags.groupby(["fishery", "fishery_name", "treatment", "counted"]).size()
    return CohortTagUse.conform(pa.Table.from_pandas(rows.reset_index(name="tags")))


def notes(
    gathered: Gathered,
    fishing: Fishing,
    gaps: Gaps,
    releases: pa.Table,
    years: Iterable[int],
    pairs: list[CohortDoubleIndex],
) -> list[CohortNotes]:
    """Warnings first. `releases` are all that the cohort names, yearlings or not."""
    found = [
        *_gaps(gathered, fishing, gaps),
        *_incidental(fishing),
        *_selection(fishing, pairs),
        *_choices(gathered, fishing, releases, years),
    ]
    return sorted(found, key=lambda note: note.severity != "warning")


def spans(years: Iterable[int]) -> str:
    """'2007 to 2012, 2016'."""
    listed = np.unique(list(years))
    runs = np.split(listed, np.flatnonzero(np.diff(listed) > 1) + 1)
    return ", ".join(f"{r[0]} to {r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs if len(r))


def _note(severity: Severity, code: str, message: str) -> CohortNotes:
    return CohortNotes(severity=severity, code=code, message=message)


def _findings(gathered: Gathered, tags: pd.DataFrame, gaps: Gaps) -> Iterator[tuple[Doubt, str]]:
    if gaps.holes:
        holes = "; ".join(
            f"{hole.kind} in {hole.year} ({hole.found:,.0f} fish, where the rest of the "
            f"data suggests {hole.expected:,.0f})"
            for hole in sorted(gaps.holes)
        )
        yield Doubt.escapement_missing, f"Escapement seems to be missing: {holes}."
    if len(unweighted := tags[tags.weight.isna()]):
        yield Doubt.tags_unweighted, _unweighted(unweighted)
    if years := spans(gathered.without_ocean):
        yield Doubt.catch_missing, f"The project holds no ocean catch for {years}."
    if len(selective := tags[tags.mark_selective & ~tags.has_keep_rates]):
        found = (
            f"Mark-selective fisheries that no file describes gave {counted(len(selective), 'tag')}"
        )
        yield Doubt.selective_fishing, f"{found}, under the codes {_codes(selective)}."
    if count := tags.older.sum():
        yield Doubt.older_fish, f"Older fish, with {counted(count, 'tag')}, count at last_age."


def _codes(tags: pd.DataFrame) -> str:
    return ", ".join(map(str, sorted(set(tags.fishery))))


def _unweighted(tags: pd.DataFrame) -> str:
    at = [f" at {place_name(name)}" if name else "" for name in tags.place_name.fillna("")]
    places = tags.fishery_name + at
    commonest = sorted(tags.survey_year.groupby(places), key=lambda group: -len(group[1]))[:3]
    where = "; ".join(
        f"{len(years):,} from {place} in {spans(years)}" for place, years in commonest
    )
    found = (
        f"No weight says how many fish {counted(len(tags), 'tag')} expand to, so each counts as "
        f"one: {where}."
    )
    lacking = tags[~tags.has_total].groupby(["survey_year", "survey"]).size()
    surveys = [f"{survey} of {year}" for year, survey in sorted(lacking.nlargest(8).index)]
    if len(lacking) > len(surveys):
        surveys.append(f"{len(lacking) - len(surveys)} more")
    if not surveys:
        return f"{found} The note in expanded_recoveries says why."
    return f"{found} The project lacks the total escapement or catch of {', '.join(surveys)}."


def _gaps(gathered: Gathered, fishing: Fishing, gaps: Gaps) -> Iterator[CohortNotes]:
    findings = dict(_findings(gathered, fishing.tags, gaps))
    for doubt in (*findings, Doubt.little_escapement, Doubt.few_legal):
        broods, finding = fishing.years[gaps.doubted[doubt][:, 0]], findings.get(doubt)
        if len(broods):
            message = f"{finding or doubt.wording} Broods in doubt: {spans(broods)}. {doubt.remedy}"
            yield _note("warning", doubt.name, message)
        elif finding:
            yield _note("info", doubt.name, f"{finding} That is a small part of each brood.")


def _incidental(fishing: Fishing) -> Iterator[CohortNotes]:
    at_sea = fishing.tags[fishing.tags.role == "ocean"]
    if len(fishing.files["size_limits"]):
        unsized = at_sea.fish[~at_sea.sized].sum()
        if unsized:
            part = unsized / at_sea.fish.sum()
            yield _note(
                "warning" if part >= AT_STAKE else "info",
                "no_size_limit",
                f"The files give no size limit or no length for {part:.1%} of the ocean catch, so "
                "no deaths of undersized fish are added to it. Extend the size limits, the areas "
                "or the lengths to cover it.",
            )
    elif not len(fishing.files["legal_shares"]):
        yield _note(
            "info",
            "no_size_limits",
            "Deaths of undersized fish that were released are left out, so impact rates are too "
            "low, most of all at the youngest ages. To count them, list size limits and lengths "
            "at age under files.",
        )
    if not len(fishing.files["other_deaths"]):
        message = "Deaths in non-retention fisheries, which land no tags, are left out."
        yield _note("info", "no_other_deaths", message)
    if improbable := at_sea.improbable.sum():
        yield _note(
            "info",
            "improbable_size",
            f"For {counted(improbable, 'tag')}, under {fishing.cohort.least_legal_share:.1%} of "
            "that age was of legal size. No released fish are added for them.",
        )


def _selection(fishing: Fishing, pairs: list[CohortDoubleIndex]) -> Iterator[CohortNotes]:
    tags, lines = fishing.tags, fishing.files["selective_fisheries"].to_pandas()
    if len(unclipped := fishing.years[fishing.broods.has_unclipped]):
        yield _note(
            "warning",
            Doubt.unclipped_unseen.name,
            f"Its broods of {spans(unclipped)} hold tags in unclipped fish. Visual sampling passes "
            "those by, and selective fisheries put them back, so fishing seems too light. Follow "
            "the clipped codes alone: their tables have the rate of unclipped fish too.",
        )
    if len(unknown := tags[tags.least_kept < tags.most_kept]):
        yield _note(
            "info",
            "keep_rates_unknown",
            "Fisheries that RMIS flags as mixed, does not flag, or flags as selective in both "
            f"neighbouring years gave {counted(len(unknown), 'tag')}, under the codes "
            f"{_codes(unknown)} in {spans(unknown.survey_year)}. They may have kept all unclipped "
            "fish or none, so the rate of those is a range.",
        )
    is_overruled = tags.has_keep_rates & tags.keeps_both_marks & (tags.most_kept < 1)
    if len(overruled := tags[is_overruled]):
        yield _note(
            "info",
            "flags_overruled",
            f"The files put back unclipped fish where RMIS flags no selection, for "
            f"{counted(len(overruled), 'tag')} under the codes {_codes(overruled)}. The files' "
            "rates are used.",
        )
    for line in lines[lines.marked_released == 1].head(1).to_dict("records"):
        yield _note(
            "warning",
            "no_clipped_kept",
            f"{line['file']}, line {line['line']}: a fishery that keeps no clipped fish lands no "
            "tags, so its deaths are left out. In the annual form, give them as other deaths.",
        )
    if apart := [pair.brood_year for pair in pairs if pair.agrees is False]:
        judged = sum(pair.agrees is not None for pair in pairs)
        yield _note(
            "info",
            "pairs_disagree",
            f"In {len(apart)} of {counted(judged, 'double-index pair')} (broods {spans(apart)}), "
            "the returns differ beyond chance from what the rate of unclipped fish implies. A "
            "pair's ratio also holds any harm from clipping, and any miscount at release.",
        )


def _choices(
    gathered: Gathered, fishing: Fishing, releases: pa.Table, years: Iterable[int]
) -> Iterator[CohortNotes]:
    tags = fishing.tags
    if left_out := set(years) - set(gathered.covered):
        yield _note(
            "info",
            "years_left_out",
            f"Recovery years not taken as covered: {spans(left_out)}. Such a year holds too few "
            "tags to be whole, or lies outside first_year to last_year.",
        )
    if fishing.cohort.form == "monthly" and tags.undated.any():
        undated = tags[tags.undated]
        yield _note(
            "warning" if len(undated) >= AT_STAKE * (tags.role == "ocean").sum() else "info",
            "no_month",
            f"The month is unknown for {counted(len(undated), 'ocean tag')}, placed in month "
            f'{undated.month.iloc[0]}. If they are many, use form = "annual".',
        )
    is_other = tags.fishery_name.isin(["other", "terminal other"])
    if len(other := tags[is_other & ~tags.fishery.isin(list(fishing.cohort.fisheries))]):
        yield _note(
            "warning",
            "unmapped_fishery",
            f"Fishery codes of no known gear ({_codes(other)}) "
            f"hold {counted(len(other), 'tag')}, counted as catch where they were taken. Check "
            "that, and place them under fisheries in cwt.toml.",
        )
    pooled = of_one_kind(fishing.cohort, releases).to_pandas()
    if fishing.cohort.yearlings is None and (others := len(releases) - len(pooled)):
        kind = "yearlings" if pooled.yearling.all() else "younger fish"
        yield _note(
            "warning",
            "yearlings_apart",
            f"The hatchery releases both yearlings and younger fish. This follows the {kind}, of "
            f"which more were tagged, and leaves out {counted(others, 'tag code')}. To choose, set "
            "yearlings to true or false.",
        )
    stocks = sorted(pooled.stock_name[pooled.brood_year.isin(fishing.years)].dropna().unique())
    if fishing.cohort.hatchery and len(stocks) > 1:
        message = f"It pools the stocks {', '.join(stocks)}. To follow one of them, set stock."
        yield _note("warning", "several_stocks", message)
