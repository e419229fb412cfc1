"""A survey's maximum likelihood proportions, from its mark classes and their tags."""

from collections import Counter
from dataclasses import replace

import pyarrow as pa

from cwt_assets.errors import CwtError, NotEstimableError
from cwt_assets.estimators import (
    Families,
    ProportionBootstrap,
    ProportionFit,
    Release,
    Sample,
    bootstrap_proportions,
    dispersion_test,
    fit_proportions,
    roll_up,
)
from cwt_assets.schemas.origin import MARK_CLASSES, FamilyDispersion
from cwt_assets.steps.origin.outcomes import Outcome, SurveyData, groupings
from cwt_assets.steps.season import Row, Season, bootstrap_columns, grouped, histogram, sentences

Releases = dict[tuple[str, str], Row]

# A stratum's poor fit is refused if its marked fish held under this share of the tags expected.
_TAGS_ACCOUNTED_FOR = 0.75
_POOR_FIT = "The counts contradict the releases' fractions; see the note on the survey's total."


def likelihoods(
    season: Season, data: SurveyData, classes: list[Row], tags: list[Row], releases: Releases
) -> list[Outcome]:
    """A fit for each kind of tag that the survey was tested for."""
    outcomes = []
    for tag_type, rows in grouped(classes, "tag_type").items():
        found = [
            releases[tag_type, tag["release"]] | tag for tag in tags if tag["tag_type"] == tag_type
        ]
        for row in found:
            row["age"] = row["brood_year"] and season.year - row["brood_year"]
        try:
            outcomes.append(_fit(season, data, f"mle_{tag_type}", rows, found))
        except CwtError as reason:
            note = sentences(str(reason), rows[0]["note"])
            outcomes.append(Outcome(f"mle_{tag_type}", {"note": note}))
    return outcomes


def _families(release: Row) -> Families | None:
    if not (release["families"] and release["tagged_families"] and release["family_sizes"]):
        return None
    sizes = [int(size) for size in release["family_sizes"].split(",")]
    return Families(release["families"], release["tagged_families"], sizes)


def _fit(
    season: Season, data: SurveyData, method: str, classes: list[Row], found: list[Row]
) -> Outcome:
    classes = sorted(classes, key=lambda row: MARK_CLASSES.index(row["mark_class"]))
    if classes[0]["sampled"] is None:
        raise NotEstimableError(classes[0]["note"])
    x, n, u = (
        (round(a[name]), round(b[name]), round(c[name]))
        for a, b, c in [classes]
        for name in ("sampled", "tested", "undetermined")
    )
    releases = [
        Release(
            row["release"],
            row["mark_fraction"],
            row["tag_fraction"],
            row["tag_fraction_unmarked"],
            (row["marked"], row["unmarked"], row["undetermined"]),
            _families(row),
        )
        for row in found
    ]
    split = season.methods(data.name).mark_selective
    fit = fit_proportions(Sample(x, n, u), releases, split_by_mark=split)
    if data.survey["in_rmis"]:
        _check_untagged(fit)
    bootstrap = None
    if data.resamples:
        rng = season.rng(data.name, method)
        bootstrap = bootstrap_proportions(fit, n_resamples=data.resamples, rng=rng)
    composition = _composition(data, fit, bootstrap, found)
    return Outcome(
        method,
        _total(data, fit, bootstrap, classes[0]["note"]),
        _release_rows(data, fit, bootstrap, found),
        composition=lambda: composition,
        histogram=histogram(bootstrap.total) if bootstrap else [],
        fit={
            "sampled": sum(x),
            "releases": len(fit.releases),
            "cv": fit.cv,
            "theta": fit.theta,
            "gamma_1": fit.gammas[0],
            "gamma_2": fit.gammas[1],
            "log_likelihood": fit.log_likelihood,
            "aic": fit.aic,
            "family_bootstrap": bool(bootstrap and bootstrap.used_families),
        },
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
    data: SurveyData, fit: ProportionFit, bootstrap: ProportionBootstrap | None, note: str | None
) -> Row:
    row: Row = {"p_hatchery": fit.total, "se": fit.se, "tags": int(fit.survey.tags.sum())}
    notes, se = [note, *fit.warnings, data.total_note], fit.se
    if bootstrap:
        row |= bootstrap_columns(bootstrap.total) | {"bootstrap_se": bootstrap.total.se}
        notes += bootstrap.warnings
        se *= bootstrap.inflation**0.5
    interval = (bootstrap or fit).confidence_interval()
    row |= interval._asdict() | data.numbers(fit.total, se, *interval)
    return row | {"note": sentences(*notes)}


def _shares(
    data: SurveyData, fit: ProportionFit, bootstrap: ProportionBootstrap | None, labels: list[int]
) -> dict[int, Row]:
    """Each group's columns. As for the total, `se` is the likelihood's and knows no families."""
    plain = roll_up(fit, labels)
    resampled = roll_up(fit, labels, covariance=bootstrap.covariance) if bootstrap else plain
    best = resampled if bootstrap and bootstrap.used_families else plain
    rows: dict[int, Row] = {label: {"note": reason} for label, reason in plain.inseparable.items()}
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
        row: Row = {"proportion": share, "se": se, "note": note, **interval._asdict()}
        row["bootstrap_se"] = bootstrap_se if bootstrap else None
        rows[label] = row | data.fish("n_fish", share, best_se, *interval)
    return rows


def _release_rows(
    data: SurveyData, fit: ProportionFit, bootstrap: ProportionBootstrap | None, found: list[Row]
) -> list[Row]:
    # Each release as fitted, pooled or split, is a group of its own.
    labels = list(range(len(fit.releases)))
    shares = _shares(data, replace(fit, sources=tuple((i,) for i in labels)), bootstrap, labels)
    rows = []
    for label, release, sources, cv in zip(
        labels, fit.releases, fit.sources, fit.release_cv, strict=True
    ):
        row: Row = {"release": release.name, "mark_fraction": release.mark_fraction, "cv": cv}
        for name in ("hatchery", "brood_year", "age"):
            values = {found[index][name] for index in sources}
            row[name] = values.pop() if len(values) == 1 else None
        rows.append(row | {"tags": sum(release.tags)} | shares[label])
    return rows


def _composition(
    data: SurveyData, fit: ProportionFit, bootstrap: ProportionBootstrap | None, found: list[Row]
) -> list[Row]:
    rows = []
    for groups, labels in groupings(found):
        shares, tags = _shares(data, fit, bootstrap, labels), Counter[int]()
        for release, sources in zip(fit.releases, fit.sources, strict=True):
            tags[labels[sources[0]]] += sum(release.tags)
        rows += [group | shares[i] | {"tags": tags[i]} for i, group in enumerate(groups)]
    return rows


def family_dispersion(
    season: Season, class_tags: pa.Table, recovered_releases: pa.Table
) -> list[Row]:
    """Test each brood year's genetic families for uneven sizes."""
    genetic = {r["tag_code"]: r for r in recovered_releases.to_pylist() if r["tag_type"] == "pbt"}
    found = [genetic[tag["release"]] | tag for tag in class_tags.to_pylist() if tag["family_sizes"]]
    rows = []
    for (survey, brood_year), releases in grouped(found, "survey", "brood_year").items():
        row: Row = {"survey": survey, "brood_year": brood_year}
        try:
            if not (families := [f for release in releases if (f := _families(release))]):
                raise NotEstimableError("Give families and tagged_families in the release groups.")
            test = dispersion_test(families)
        except CwtError as reason:
            rows.append(row | {"note": str(reason)})
            continue
        names = ("dispersion", "statistic", "degrees_of_freedom", "p_value")
        rows.append(
            row | {n: getattr(test, n) for n in names} | {"note": sentences(*test.warnings)}
        )
        if test.p_value < 0.05:
            message = (
                f"Families of brood year {brood_year} are uneven in size (dispersion "
                f"{test.dispersion:.2f}). Where only some were genotyped, prefer bootstrap_se."
            )
            season.report("warning", "uneven_families", FamilyDispersion, message, survey=survey)
    return rows
