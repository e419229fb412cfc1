"""A survey's maximum likelihood proportions, from its mark classes and their tags."""

from dataclasses import replace

import pyarrow as pa

from cwt_assets.errors import CwtError, NotEstimableError
from cwt_assets.estimators.families import Families, dispersion_test
from cwt_assets.estimators.likelihood import ProportionFit, Release, Sample, fit_proportions
from cwt_assets.estimators.likelihood_bootstrap import bootstrap_proportions
from cwt_assets.estimators.likelihood_groups import roll_up
from cwt_assets.schemas.counts import MARK_CLASSES
from cwt_assets.schemas.estimates import FamilyDispersion
from cwt_assets.steps.outcomes import Outcome, SurveyData, groupings
from cwt_assets.steps.season import Row, Season, bootstrap_columns, grouped, histogram, sentences

Releases = dict[tuple[str, str], Row]


def likelihoods(
    season: Season, data: SurveyData, classes: list[Row], tags: list[Row], releases: Releases
) -> list[Outcome]:
    """A fit for each kind of tag that the survey was tested for."""
    outcomes = []
    for tag_type, rows in grouped(classes, "tag_type").items():
        found = [
            releases[tag_type, tag["release"]] | tag for tag in tags if tag["tag_type"] == tag_type
        ]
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
    for row in found:
        row["age"] = row["brood_year"] and season.year - row["brood_year"]
    rows = _release_rows(data, fit, found)
    row: Row = {"p_hatchery": fit.total, "se": fit.se, "tags": sum(r["tags"] for r in rows)}
    notes = [*(c["note"] for c in classes), *fit.warnings, data.total_note]
    bootstrap = None
    if data.resamples:
        rng = season.rng(data.name, method)
        bootstrap = bootstrap_proportions(fit, n_resamples=data.resamples, rng=rng)
        row |= bootstrap_columns(bootstrap.total) | {"bootstrap_se": bootstrap.total.se}
        row["se"] *= bootstrap.inflation**0.5
        notes += bootstrap.warnings
        for release, se in zip(rows, bootstrap.release_se, strict=True):
            release["bootstrap_se"] = se
    interval = (bootstrap or fit).confidence_interval()
    row |= interval._asdict() | data.numbers(fit.total, row["se"], *interval)
    summary = {
        "sampled": sum(x),
        "releases": len(fit.releases),
        "cv": fit.cv,
        "theta": fit.theta,
        "gamma_1": fit.gammas[0],
        "gamma_2": fit.gammas[1],
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "family_bootstrap": bool(bootstrap and bootstrap.used_families),
    }
    outcome = Outcome(method, row | {"note": sentences(*notes)}, rows, fit=summary)
    return replace(
        outcome,
        composition=lambda: _composition(data, fit, found),
        histogram=histogram(bootstrap.total) if bootstrap else [],
    )


def _share(data: SurveyData, share: float, se: float, lower: float, upper: float) -> Row:
    row = {"proportion": share, "se": se, "lower": lower, "upper": upper}
    return row | data.fish("n_fish", share, se, lower, upper)


def _release_rows(data: SurveyData, fit: ProportionFit, found: list[Row]) -> list[Row]:
    # Each release as fitted is a group of its own, which gives it a group's interval.
    each = roll_up(
        replace(fit, sources=tuple((i,) for i in range(len(fit.releases)))),
        range(len(fit.releases)),
    )
    rows = []
    for release, sources, share, se, cv, interval in zip(
        fit.releases,
        fit.sources,
        fit.proportions,
        fit.release_se,
        fit.release_cv,
        each.confidence_interval(),
        strict=True,
    ):
        row: Row = {"release": release.name, "mark_fraction": release.mark_fraction, "cv": cv}
        for name in ("hatchery", "brood_year", "age"):
            values = {found[index][name] for index in sources}
            row[name] = values.pop() if len(values) == 1 else None
        rows.append(row | {"tags": sum(release.tags)} | _share(data, share, se, *interval))
    return rows


def _composition(data: SurveyData, fit: ProportionFit, found: list[Row]) -> list[Row]:
    rows = []
    for groups, labels in groupings(found):
        sums = roll_up(fit, labels)
        for group in groups:
            group["tags"] = 0
        for release, label in zip(found, labels, strict=True):
            groups[label]["tags"] += sum(release[name] for name in MARK_CLASSES)
        for label, share, se, interval in zip(
            sums.labels, sums.proportions, sums.se, sums.confidence_interval(), strict=True
        ):
            groups[label] |= _share(data, share, se, *interval)
        for label, reason in sums.inseparable.items():
            groups[label]["note"] = reason
        rows += groups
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
