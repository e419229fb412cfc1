"""Reconstructing the cohorts whose sources changed, and publishing each as a version."""

from functools import partial
from pathlib import Path

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.doubts import Doubt
from cwt_assets.errors import CwtError, InputError
from cwt_assets.intake.across_years import cohort_paths
from cwt_assets.intake.code_lists import code_lists
from cwt_assets.intake.queries import run_query
from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue
from cwt_assets.readers.cohorts import CohortFiles, read_cohort_files
from cwt_assets.readers.containers import check_size
from cwt_assets.schemas import cohorts as schemas
from cwt_assets.schemas.table import Table
from cwt_assets.settings.cohorts import Cohort
from cwt_assets.steps.cohorts import gathering
from cwt_assets.steps.cohorts.by_mark import OfMark
from cwt_assets.steps.cohorts.double_index import double_index
from cwt_assets.steps.cohorts.fishing import Assumed, Fishing
from cwt_assets.steps.cohorts.gaps import find_gaps
from cwt_assets.steps.cohorts.notes import notes, tag_use
from cwt_assets.steps.cohorts.tables import Rows
from cwt_assets.steps.spanning import is_whole, update_each, validated
from cwt_assets.store import cohorts as store
from cwt_assets.store.code_version import code_version
from cwt_assets.store.cohorts import COHORTS
from cwt_assets.store.kept_files import damaged_files, keep
from cwt_assets.store.objects import digest, file_hash, get, put
from cwt_assets.store.project import DamagedError, Project
from cwt_assets.store.spanning import Shown
from cwt_assets.store.years import current_years, year_versions


def update_cohorts(scan: Scan) -> Shown:
    """Bring every cohort in cwt.toml up to date."""
    project, before = scan.project, COHORTS.shown(scan.project)

    def updated(
        name: str, last: store.CohortManifest | None
    ) -> tuple[store.CohortManifest, list[Issue]]:
        manifest = _updated(scan, _sources(scan, name), last)
        found = schemas.CohortNotes.records(get(project.objects, manifest.tables["cohort_notes"]))
        warnings = (note for note in found if note.severity == "warning")
        return manifest, [Issue("warning", n.code, f"Cohort {name}: {n.message}") for n in warnings]

    failure = "cohort_failed", "was not reconstructed"
    shown = update_each(scan, COHORTS, scan.settings.cohorts.keys, updated, failure)
    for name in before.versions.keys() - shown.versions.keys():
        store.report_path(project, name).unlink(missing_ok=True)
    return shown


def _updated(
    scan: Scan, sources: store.CohortSources, last: store.CohortManifest | None
) -> store.CohortManifest:
    project = scan.project
    if last and last.fingerprint == sources.fingerprint:
        again = partial(reconstruct, project, last, last.version)
        if is_whole(project, last, again):
            return last
    if last and scan.unread:
        then, now = (
            {*get(project.objects, s.releases)["tag_code"].to_pylist()} for s in (last, sources)
        )
        if waits := scan.unread_may_be("It", [f"release {code}" for code in then - now]):
            raise CwtError(waits)
    versions = COHORTS.versions(project, sources.cohort)
    tables = reconstruct(project, sources, versions.next_number)
    # A run that stops before the new page is written must not leave the old one in its place.
    store.report_path(project, sources.cohort).unlink(missing_ok=True)
    return versions.add(sources, {name: put(project.objects, t) for name, t in tables.items()})


def _sources(scan: Scan, name: str) -> store.CohortSources:
    project, cohort = scan.project, scan.settings.cohorts[name]
    years = list(current_years(project).values())
    if not years:
        raise CwtError("No survey year is published yet.")
    listed = get(project.objects, code_lists(scan).tables["releases"])
    recovered = gathering.published(project, years, "recovered_releases")
    releases = gathering.cohort_releases(name, cohort, listed, recovered)
    pairs = sql.run("cohorts/pairs", releases=listed, cohort_releases=releases)
    paths = cohort_paths(project, scan.settings)
    return store.CohortSources(
        cohort=name,
        years={m.year: m.version for m in gathering.years_of(releases, years)},
        releases=put(project.objects, releases),
        pairs=put(project.objects, pairs) if len(pairs) else None,
        files={file: _kept(project, file, paths[file]) for file in cohort.all_files},
        settings=cohort.model_dump(mode="json", exclude_defaults=True),
        seed=scan.settings.seed,
        code_version=code_version(),
        unmatched=[n.issue.message for n in scan.unmatched if ("cohort", name) in n.bears_on],
    )


def _kept(project: Project, name: str, path: Path) -> str:
    """Keep a file's bytes under their hash, as those of raw files are."""
    if path.resolve().is_relative_to(project.raw.resolve()):
        raise InputError(f"Move {name} out of raw/, where it would be read as a survey's data.")
    if not path.is_file():
        raise InputError(f"There is no file {name} in {project.folder}. Correct files in cwt.toml.")
    check_size(path.stat().st_size)
    return keep(project, name, path, file_hash(path)).name


def _kept_files(project: Project, sources: store.CohortSources) -> dict[str, Path]:
    """The sound copies of a version's files, by name."""
    for name, sha256 in damaged_files(project, sources.files).items():
        path = project.kept_file(sha256)
        raise DamagedError(f"The kept copy of {name} is damaged: {path}. Restore a backup.")
    return {name: project.kept_file(sha256) for name, sha256 in sources.files.items()}


def _read_files(cohort: Cohort, paths: dict[str, Path]) -> CohortFiles:
    queried = [
        reading
        for number, query in enumerate(cohort.queries, 1)
        for reading in run_query(f"Query {number}", query, paths, {})
    ]
    return read_cohort_files({name: paths[name] for name in cohort.files}, queried)


def reconstruct(
    project: Project, sources: store.CohortSources, version: int
) -> dict[str, pa.Table]:
    """Every table of one cohort, from nothing but the stored things that `sources` names."""
    cohort = Cohort.model_validate(sources.settings)
    years = [year_versions(project, year).find(number) for year, number in sources.years.items()]
    named = schemas.CohortReleases.conform(
        get(project.objects, sources.releases, f"The releases of {sources.cohort}")
    )
    releases = gathering.of_one_kind(cohort, named)
    files = _read_files(cohort, _kept_files(project, sources))
    gathered = gathering.gather(project, cohort, releases, years, files.tables["areas"])
    counted = gathered.tags[gathered.tags.left_out.isna()]
    if counted.empty:
        reasons = ", ".join(
            f"{n:,} {why}" for why, n in gathered.tags.left_out.value_counts().items()
        )
        raise InputError(f"None of its tags can be counted: {reasons or 'none was recovered'}.")
    fishing = Fishing.of(cohort, gathered.broods, counted, files.tables)
    unmatched = [*sources.unmatched, *files.unmatched]
    judge = partial(find_gaps, fishing, gathered, has_unmatched_name=bool(unmatched))
    gaps = judge()
    draws = {
        "resampling": cohort.intervals,
        "n_resamples": cohort.resamples,
        "rng": int(digest(sources.seed, sources.cohort), 16),
    }
    rows = Rows(fishing, gaps, fishing.reconstruct(Assumed(), gaps.lend, **draws))
    clipped, unclipped = (OfMark.of(mark, fishing, judge(mark), **draws) for mark in schemas.MARKS)
    broods = list(rows.broods())
    unclipped.add_to(broods)
    marks = [unclipped] if fishing.broods.has_unclipped.all() else [clipped, unclipped]
    catch_years = [year for mark in marks for year in mark.catch_years(rows, gathered.covered)]
    checks = []
    if sources.pairs:
        pairs = get(project.objects, sources.pairs, f"The double-index pairs of {sources.cohort}")
        codes = pairs["tag_code"].combine_chunks()
        tags = gathering.published(project, years, "expanded_recoveries", codes)
        checks = list(double_index(pairs, releases, tags, broods, unclipped))
    repairs = [
        schemas.CohortNotes(severity=issue.severity, code=issue.code, message=str(issue))
        for issue in files.issues
    ]
    misspelt = [
        schemas.CohortNotes(severity="warning", code=Doubt.name_unmatched.name, message=message)
        for message in unmatched
    ]
    used = [
        schemas.CohortVersions(
            version=version, year=year, year_version=number, covered=year in gathered.covered
        )
        for year, number in sources.years.items()
    ]
    contents: dict[type[Table], object] = {
        schemas.Cohorts: broods,
        schemas.CohortAges: rows.ages(),
        schemas.CohortMonths: rows.months(),
        schemas.CohortFisheries: rows.fisheries(),
        schemas.CohortYears: rows.years(gathered.covered),
        schemas.CohortCatchYears: [whole for whole, _ in catch_years],
        schemas.CohortMortality: [part for _, parts in catch_years for part in parts],
        schemas.CohortDoubleIndex: checks,
        schemas.CohortSensitivity: rows.sensitivity(broods),
        schemas.CohortTagUse: tag_use(gathered.tags),
        schemas.CohortReleases: releases,
        schemas.CohortNotes: [
            *misspelt,
            *notes(gathered, fishing, gaps, named, sources.years, checks),
            *repairs,
        ],
        schemas.CohortVersions: used,
    }
    return validated(contents, cohort=sources.cohort)
