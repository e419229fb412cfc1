"""Each survey's maximum likelihood proportions, from its mark classes and their tags."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.doubts import Doubt, stored
from cwt_assets.errors import CwtError, NotEstimableError
from cwt_assets.estimators import (
    ProportionBootstrap,
    ProportionFit,
    Release,
    Sample,
    bootstrap_proportions,
    fit_proportions,
    roll_up,
)
from cwt_assets.schemas.counts import RecoveredReleases
from cwt_assets.schemas.native import ReleaseGroups
from cwt_assets.schemas.origin import (
    MARK_CLASSES,
    ClassTags,
    ClipTests,
    LikelihoodFits,
    MarkClasses,
    MarkedFish,
    ProportionBootstraps,
)
from cwt_assets.schemas.origin_rows import MethodProportion, MethodShare
from cwt_assets.steps.histograms import histogram
from cwt_assets.steps.origin.families import families
from cwt_assets.steps.origin.fitted import Fitted, Rearing, groupings
from cwt_assets.steps.origin.joint import add_joint_fits, marks
from cwt_assets.steps.origin.mark_classes import trusted
from cwt_assets.steps.origin.share_checks import falls_short
from cwt_assets.steps.origin.survey_data import SurveyData, add_bootstrap, check_record, survey_data
from cwt_assets.steps.season import Season, group_by, records_by_survey, sentences

# A stratum's poor fit is refused if its marked fish held under this share of the tags expected.
_TAGS_ACCOUNTED_FOR = 0.75
_POOR_FIT = "The counts contradict the releases' fractions; see the note on the survey's total."


def likelihood_fits(
    season: Season,
    surveys: pa.Table,
    sample_counts: pa.Table,
    survey_totals: pa.Table,
    mark_classes: pa.Table,
    class_tags: pa.Table,
    marked_fish: pa.Table,
    clip_tests: pa.Table,
    recovered_releases: pa.Table,
    release_groups: pa.Table,
    tag_expansions: pa.Table,
    expansion_bootstraps: pa.Table,
) -> tuple[list[LikelihoodFits], pa.Table, list[MethodProportion], list[MethodShare]]:
    """A fit for each kind of tag that a survey was tested for, and one for all together. Their
    histograms join those of the expansions.
    """
    classes = records_by_survey(MarkClasses, mark_classes)
    tags = group_by(ClassTags.records(class_tags), lambda row: (row.survey, row.tag_type))
    releases = {(r.tag_type, r.tag_code): r for r in RecoveredReleases.records(recovered_releases)}
    out = Fitted()
    every = survey_data(season, surveys, sample_counts, survey_totals)
    # A year has thousands of catch strata. They get a joint fit only where their tags fall short.
    expansions = records_by_survey(MethodProportion, tag_expansions)
    wanted = pa.array(
        [
            data.name
            for data in every
            if data.is_escapement
            or data.resamples
            or any(falls_short(data, row) for row in expansions[data.name])
        ],
        pa.string(),
    )
    marked = records_by_survey(MarkedFish, marked_fish.filter(pc.field("survey").isin(wanted)))
    misread = records_by_survey(ClipTests, clip_tests)
    listed = group_by(ReleaseGroups.records(release_groups), lambda row: row.survey)
    joint = []
    for data in every:
        for kind, rows in group_by(classes[data.name], lambda row: row.tag_type).items():
            own = [(releases[kind, tag.release], tag) for tag in tags[data.name, kind]]
            try:
                _fit(season, data, f"mle_{kind}", rows, own, out)
            except CwtError as reason:
                out.totals.append(data.refusal(f"mle_{kind}", sentences(str(reason), rows[0].note)))
        if fish := marked[data.name]:
            groups = {(group.tag_type, group.release) for group in listed[data.name]}
            try:
                fish, note = trusted(season, data.name, fish, data.counts, misread[data.name])
                joint.append(marks(season, data, fish, note, releases, groups))
            except CwtError as reason:
                out.totals.append(data.refusal("mle_joint", str(reason)))
    add_joint_fits(season, joint, out)
    fitted = ProportionBootstraps.conform(out.histograms, survey_year=season.year)
    return out.fits, pa.concat_tables([expansion_bootstraps, fitted]), out.totals, out.shares


def _sample(classes: list[MarkClasses]) -> Sample:
    if classes[0].sampled is None:
        raise NotEstimableError(classes[0].note)
    marked, unmarked, unread = (
        [round(count or 0) for count in (row.sampled, row.tested, row.undetermined)]
        for row in sorted(classes, key=lambda row: MARK_CLASSES.index(row.mark_class))
    )
    return Sample(*zip(marked, unmarked, unread, strict=True))


def _fit(
    season: Season,
    data: SurveyData,
    method: str,
    classes: list[MarkClasses],
    found: list[tuple[RecoveredReleases, ClassTags]],
    out: Fitted,
) -> None:
    if data.source == "RMIS":
        check_record(data)
    sample = _sample(classes)
    releases = [
        Release(
            tags.release,
            release.mark_fraction or 0,
            release.tag_fraction or 0,
            release.tag_fraction_unmarked or 0,
            (tags.marked, tags.unmarked, tags.undetermined),
            families(release, tags),
        )
        for release, tags in found
    ]
    fit = fit_proportions(sample, releases, split_by_mark=season.methods(data.name).mark_selective)
    if data.survey.in_rmis:
        _check_untagged(fit)
    bootstrap = None
    if data.resamples:
        rng = season.rng(data.name, method)
        bootstrap = bootstrap_proportions(fit, n_resamples=data.resamples, rng=rng)
    total = _total(data, method, fit, bootstrap, classes[0].note)
    rearings = [Rearing.of(release) for release, _ in found]
    out.shares += [
        *_by_release(data, method, fit, bootstrap, rearings),
        *_by_group(data, method, fit, bootstrap, rearings),
    ]
    out.totals.append(total)
    if bootstrap:
        out.inflation[data.name] = bootstrap.inflation
        out.histograms += histogram(ProportionBootstraps, bootstrap.total, data.name, method)
    out.fits.append(
        LikelihoodFits(
            survey=data.name,
            method=method,
            sampled=sum(sample.sampled),
            releases=len(fit.releases),
            cv=fit.cv,
            theta=fit.theta,
            gamma_1=fit.gammas[0],
            gamma_2=fit.gammas[1],
            log_likelihood=fit.log_likelihood,
            aic=fit.aic,
            family_bootstrap=bool(bootstrap and bootstrap.used_families),
        )
    )


def _check_untagged(fit: ProportionFit) -> None:
    """RMIS shows only tagged releases, and the fit would share out an untagged one among them."""
    survey, results = fit.survey, fit.survey.sample.determined
    rate = survey.cells.result_rates(fit.shares, results)[0]
    expected = rate * survey.cells.tagged[0] @ fit.shares
    if fit.poor_fit and survey.tags[0].sum() < _TAGS_ACCOUNTED_FOR * expected:
        raise NotEstimableError(
            f"{survey.untagged[0]:,.0f} of {results[0]:,.0f} marked fish had no tag, far more than "
            "the tagged releases can explain. Add the untagged releases that they came from to the "
            "release groups, with this survey's name."
        )


def _total(
    data: SurveyData,
    method: str,
    fit: ProportionFit,
    bootstrap: ProportionBootstrap | None,
    note: str | None,
) -> MethodProportion:
    widened = fit.se * (bootstrap.inflation**0.5 if bootstrap else 1)
    row = data.proportion(method, fit.total, widened, *(bootstrap or fit).confidence_interval())
    row.se, row.tags = fit.se, int(fit.survey.tags.sum())
    row.doubts = stored([Doubt.poor_fit] if fit.poor_fit else [])
    row.note = sentences(note, *fit.warnings, data.total_note)
    if bootstrap:
        add_bootstrap(row, bootstrap.total)
        row.note = sentences(row.note, *bootstrap.warnings)
    return row


def _estimate(
    data: SurveyData,
    fit: ProportionFit,
    bootstrap: ProportionBootstrap | None,
    labels: list[int],
    rows: list[MethodShare],
) -> None:
    """Fill each group's row. As for the total, `se` is the likelihood's and knows no families."""
    plain = roll_up(fit, labels)
    resampled = roll_up(fit, labels, covariance=bootstrap.covariance) if bootstrap else plain
    best = resampled if bootstrap and bootstrap.used_families else plain
    for label, reason in plain.inseparable.items():
        rows[label].note = reason
    note = _POOR_FIT if fit.poor_fit else None
    for label, share, se, bootstrap_se, best_se, interval in zip(
        plain.labels,
        plain.proportions,
        plain.se,
        resampled.se,
        best.se,
        best.confidence_interval(),
        strict=True,
    ):
        row, fish = rows[label], data.fish(share, best_se, *interval)
        row.proportion, row.se, (row.lower, row.upper), row.note = share, se, interval, note
        row.bootstrap_se = bootstrap_se if bootstrap else None
        row.n_fish, row.n_fish_se, row.n_fish_lower, row.n_fish_upper = fish


def _by_release(
    data: SurveyData,
    method: str,
    fit: ProportionFit,
    bootstrap: ProportionBootstrap | None,
    rearings: list[Rearing],
) -> list[MethodShare]:
    rows = []
    for release, sources, cv in zip(fit.releases, fit.sources, fit.release_cv, strict=True):
        columns = zip(*(rearings[index] for index in sources), strict=True)
        common = Rearing(*(values[0] if len(set(values)) == 1 else None for values in columns))
        rows.append(
            MethodShare(
                survey=data.name,
                method=method,
                grouped_by="release",
                release=release.name,
                mark_fraction=release.mark_fraction,
                cv=cv,
                tags=sum(release.tags),
                **common._asdict(),
            )
        )
    # Each release as fitted, pooled or split, is a group of its own.
    labels = list(range(len(rows)))
    _estimate(data, replace(fit, sources=tuple((i,) for i in labels)), bootstrap, labels, rows)
    return rows


def _by_group(
    data: SurveyData,
    method: str,
    fit: ProportionFit,
    bootstrap: ProportionBootstrap | None,
    rearings: list[Rearing],
) -> Iterator[MethodShare]:
    for name, groups, labels in groupings(rearings):
        tags = Counter[int]()
        for release, sources in zip(fit.releases, fit.sources, strict=True):
            tags[labels[sources[0]]] += sum(release.tags)
        rows = [
            MethodShare(
                survey=data.name, method=method, grouped_by=name, tags=tags[i], **group._asdict()
            )
            for i, group in enumerate(groups)
        ]
        _estimate(data, fit, bootstrap, labels, rows)
        yield from rows
