"""A survey's joint likelihood, from all the marks on its fish."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cwt_assets.doubts import AT_STAKE, Doubt, stored
from cwt_assets.errors import CwtError
from cwt_assets.estimators import Fish, JointFit, Source, bootstrap_joint
from cwt_assets.estimators.intervals import lognormal, score
from cwt_assets.estimators.origin.joint import fit_joints, joint_intervals, succeeded
from cwt_assets.estimators.origin.joint_model import UNIDENTIFIED
from cwt_assets.estimators.uncertainty import FEW_TAGS, Interval
from cwt_assets.schemas.counts import RecoveredReleases
from cwt_assets.schemas.origin import LikelihoodFits, MarkedFish, ProportionBootstraps
from cwt_assets.schemas.origin_rows import MethodShare
from cwt_assets.steps.counts.records import BLANK_WIRE
from cwt_assets.steps.histograms import histogram
from cwt_assets.steps.origin.fitted import Fitted, Rearing, groupings
from cwt_assets.steps.origin.sources import Linked, sources
from cwt_assets.steps.origin.survey_data import SurveyData, add_bootstrap, check_record
from cwt_assets.steps.season import Season, sentences

METHOD = "mle_joint"
Releases = dict[tuple[str, str], RecoveredReleases]


class Marks(NamedTuple):
    """A survey's fish and the sources that they may be of."""

    data: SurveyData
    fish: list[Fish]
    linked: list[Linked]
    note: str | None


def marks(
    season: Season,
    data: SurveyData,
    rows: list[MarkedFish],
    note: str | None,
    releases: Releases,
    listed: set[tuple[str, str]],
) -> Marks:
    """These fish, with the releases that they show and those `listed` for the survey."""
    if data.source == "RMIS":
        check_record(data)
    fish = _without_picked_heads([_fish(row, releases) for row in rows])
    codes = listed.union(*(one.codes for one in fish))
    linked = sources(fish, [releases[code] for code in sorted(codes & releases.keys())])
    methods = season.methods(data.name)
    if methods.mark_fraction and not linked:
        linked = [(Source("(marked at the rate in cwt.toml)", methods.mark_fraction), ())]
    if methods.mark_selective or data.survey.mark_selective:
        # Where a selective fishery's unclipped fish were not tested, tags expand to clips alone.
        unclipped = methods.mark_selective or any(f.results and f.clipped is False for f in fish)
        linked = [(part, parts) for whole, parts in linked for part in _by_mark(whole, unclipped)]
    return Marks(data, fish, linked, note)


def add_joint_fits(season: Season, surveys: list[Marks], out: Fitted) -> None:
    """Fit the year's surveys together, which saves most of the time."""
    fits = fit_joints([(one.fish, [source for source, _ in one.linked]) for one in surveys])
    good = {
        o.data.name: fit for o, fit in zip(surveys, fits, strict=True) if isinstance(fit, JointFit)
    }
    # Uneven families widen the interval as they do that of the genetic tags alone.
    found = joint_intervals(list(good.values()), [out.inflation.get(name, 1) for name in good])
    intervals = dict(zip(good, found, strict=True))
    for one, fit in zip(surveys, fits, strict=True):
        try:
            _add(season, one, succeeded(fit), succeeded(intervals[one.data.name]), out)
        except CwtError as reason:
            out.totals.append(one.data.refusal(METHOD, str(reason)))


def _add(season: Season, survey: Marks, fit: JointFit, interval: Interval, out: Fitted) -> None:
    data, fish, linked, note = survey
    inflation = out.inflation.get(data.name, 1)
    row = data.proportion(METHOD, fit.total, fit.se * inflation**0.5, *interval)
    row.tags = round(sum(one.count for one in fish if one.codes))
    unidentified = np.array([source.name == UNIDENTIFIED for source in fit.sources])
    share = float(unidentified @ fit.proportions)
    unexplained = f"{share:.1%} of the fish are clipped but of no release that a tag shows."
    row.note = sentences(
        note, unexplained if share >= 0.005 else None, *fit.warnings, data.total_note
    )
    row.doubts = stored(_doubts(survey, fit))
    if data.resamples:
        rng = season.rng(data.name, METHOD)
        bootstrap = bootstrap_joint(fit, n_resamples=data.resamples, rng=rng)
        if bootstrap.successes.size > 1:
            add_bootstrap(row, bootstrap)
            out.histograms += histogram(ProportionBootstraps, bootstrap, data.name, METHOD)
    sampled = sum(one.count for one in fish)
    out.totals.append(row)
    out.shares += source_shares(data, METHOD, fit, linked, sampled)
    known = fit.proportions * fit.hatchery * ~unidentified
    clipped = np.array([source.mark_fraction for source in fit.sources])
    out.fits.append(
        LikelihoodFits(
            survey=data.name,
            method=METHOD,
            sampled=round(sampled),
            releases=len(linked),
            cv=fit.se / fit.total if fit.total else None,
            log_likelihood=fit.log_likelihood,
            aic=2 * (len(fit.sources) - 1 - fit.log_likelihood),
            family_bootstrap=False,
            unidentified=share,
            unidentified_se=max(unidentified @ fit.covariance @ unidentified, 0) ** 0.5,
            clipped_share=known @ clipped / (known @ (clipped > 0) or np.nan),
            beyond_clips=known @ [not _has(s, "cwt", clipped_only=True) for s in fit.sources],
            beyond_wire=known @ [not _has(source, "cwt") for source in fit.sources],
            beyond_parentage=known @ [not _has(source, "pbt") for source in fit.sources],
        )
    )


def _fish(row: MarkedFish, releases: Releases) -> Fish:
    """A code of no known release says only that there was a tag."""
    results: dict[str, str | bool | None] = {}
    for kind, status, code in (
        ("cwt", row.cwt_status, row.tag_code),
        ("pbt", row.pbt_status, row.pbt_release),
        ("otolith", row.otolith_status, row.otolith_code),
    ):
        if code and (code == BLANK_WIRE or (kind, code) in releases):
            results[kind] = code
        elif status:
            results[kind] = {"tag": True, "no tag": False, "failed": None}[status]
    return Fish(row.fish, row.clipped, results)


def _without_picked_heads(fish: list[Fish]) -> list[Fish]:
    """Crews that wand unclipped fish may write down only the ones that signal."""
    found = {
        bool(r) if (r := one.results.get("cwt")) is not None else None
        for one in fish
        if one.clipped is False
    }
    if found != {True, None}:
        return fish
    return [one.without("cwt") if one.clipped is False else one for one in fish]


def _by_mark(source: Source, unclipped: bool) -> list[Source]:
    """After selective fishing, a release's clipped and unclipped fish have shares of their own."""
    if source.mark_fraction in (0, 1):
        return [source]
    parts = [replace(source, mark_fraction=1)]
    if unclipped and any(tag.fraction_unmarked for tag in source.tags.values()):
        parts.append(replace(source, name=f"{source.name} (unmarked)", mark_fraction=0))
    return parts


def _has(source: Source, kind: str, *, clipped_only: bool = False) -> bool:
    """Whether some fish of the source carry a coded tag of this kind."""
    if (tag := source.tags.get(kind)) is None or tag.code in ("", BLANK_WIRE):
        return False
    unclipped = 0 if clipped_only else (1 - source.mark_fraction) * tag.fraction_unmarked
    return source.mark_fraction * tag.fraction + unclipped > 0


def _doubts(survey: Marks, fit: JointFit) -> Iterator[Doubt]:
    if fit.misfits:
        yield Doubt.poor_fit
    # Where nearly every fish is marked, the limit is the answer.
    many_unmarked = (survey.data.total.marked_share or 0) < 1 - AT_STAKE
    if fit.at_limit and many_unmarked and any(one.clipped is False for one in survey.fish):
        yield Doubt.above_all
    has_releases = any(source.hatchery for source, _ in survey.linked)
    if not has_releases and fit.total < 1 - AT_STAKE:
        yield Doubt.marking_unknown


def source_shares(
    data: SurveyData, method: str, fit: JointFit, linked: list[Linked], sampled: float
) -> Iterator[MethodShare]:
    """Each source and group, with Wilson's interval for a sample as precise as its estimate."""
    rearings = {source.name: Rearing.of(parts[0]) for source, parts in linked if parts}
    shown = [
        i
        for i, source in enumerate(fit.sources)
        if source.hatchery and (source.name in rearings or fit.proportions[i])
    ]
    if not shown:
        return
    reared = [
        rearings.get(fit.sources[i].name)
        or rearings.get(fit.sources[i].name.rpartition(" (")[0], Rearing())
        for i in shown
    ]
    ways = [("release", reared, list(range(len(shown)))), *groupings(reared)]
    members = np.zeros((sum(len(groups) for _, groups, _ in ways), len(fit.sources)))
    rows: list[MethodShare] = []
    for name, groups, labels in ways:
        members[np.add(labels, len(rows)), shown] = 1
        rows += [
            MethodShare(survey=data.name, method=method, grouped_by=name, tags=0, **group._asdict())
            for group in groups
        ]
    for row, index in zip(rows, shown, strict=False):
        row.release, row.mark_fraction = fit.sources[index].name, fit.sources[index].mark_fraction
    share = np.minimum(members @ fit.proportions, 1)
    variance, spread = ((members @ fit.covariance) * members).sum(axis=1), share * (1 - share)
    per_fish = np.divide(
        variance, spread, out=np.full(share.size, 1 / sampled), where=spread > 1e-9
    )
    shares = score(share, np.maximum(per_fish, 0), np.maximum(per_fish, 0))
    total = data.total.total or np.nan
    fish = shares.times(lognormal(total, (data.total.se or 0) / total))
    columns = [c for e in (shares, fish) for c in (e.estimate, e.se, *e.confidence_interval())]
    tagged = fit.identified * [bool(source.tags) for source in fit.sources]
    for row, tags, values in zip(
        rows, members @ tagged, np.transpose(columns).tolist(), strict=True
    ):
        row.proportion, row.se, row.lower, row.upper = values[:4]
        row.n_fish, row.n_fish_se, row.n_fish_lower, row.n_fish_upper = values[4:]
        row.tags = round(tags)
        row.note = "Few tags: the interval is rough." if 0 < tags < FEW_TAGS else None
    yield from rows
