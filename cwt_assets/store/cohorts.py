"""What a cohort's versions are made from."""

from pathlib import Path

from cwt_assets.names import file_stem
from cwt_assets.store.objects import Stored, digest
from cwt_assets.store.project import Project
from cwt_assets.store.spanning import Spanning
from cwt_assets.store.versions import Sources, Version


class CohortSources(Sources):
    """Everything that a cohort's tables were computed from. `years` names each year's version."""

    cohort: str
    years: dict[int, int]
    releases: Stored
    seed: int
    # What is wrong with each name in its settings that matches nothing.
    unmatched: list[str] = []
    # The codes of its double-index groups, if it has any.
    pairs: Stored | None = None

    @property
    def fingerprint(self) -> str:
        """Of all that the reconstruction is handed."""
        named = set(CohortSources.model_fields) - {"releases", "pairs"}
        hashes = [stored.hash for stored in (self.releases, self.pairs) if stored]
        return digest(self.model_dump(mode="json", include=named), *hashes)


class CohortManifest(CohortSources, Version):
    """A published version of a cohort."""

    @property
    def name(self) -> str:
        return self.cohort

    @property
    def objects(self) -> dict[str, Stored]:
        pairs = {"its double-index pairs": self.pairs} if self.pairs else {}
        return self.tables | {"its releases": self.releases} | pairs


COHORTS = Spanning("Cohort", "cohorts", CohortManifest)


def report_path(project: Project, cohort: str, version: int | None = None) -> Path:
    """The page of the current version, or of an earlier one."""
    suffix = f"-v{version}" if version else ""
    return project.report().with_stem(f"cohort-{file_stem(cohort)}{suffix}")
