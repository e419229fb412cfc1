"""Results that are made from several years: their versions, and which of them the tables show."""

from dataclasses import dataclass
from typing import Generic

from cwt_assets.issues import Issue
from cwt_assets.names import file_stem
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.versions import V, Versions, current_of


class Shown(Record):
    """The version of each result that the tables show, and their problems."""

    key: str = ""
    versions: dict[str, int] = {}
    issues: list[Issue] = []


@dataclass(frozen=True)
class Spanning(Generic[V]):
    """One kind of result. `noun` goes before a name in messages."""

    noun: str
    folder: str
    model: type[V]

    def versions(self, project: Project, name: str) -> Versions[V]:
        """One result's."""
        return Versions(project, name, project.store / self.folder / file_stem(name), self.model)

    def stored(self, project: Project) -> dict[str, Versions[V]]:
        """Even those no longer shown. One with no sound manifest goes by its folder's name."""
        found = {}
        for folder in sorted(project.store.glob(f"{self.folder}/*-" + "[0-9a-f]" * 12)):
            manifests = (load_if_sound(self.model, path) for path in folder.glob("*.json"))
            name = next((manifest.name for manifest in manifests if manifest), folder.name)
            found[name] = Versions(project, name, folder, self.model)
        return found

    def shown(self, project: Project) -> Shown:
        """Empty for a project without any."""
        return load_if_sound(Shown, project.store / f"{self.folder}.json") or Shown()

    def show(self, project: Project, shown: Shown) -> None:
        """Replace the list of current results."""
        shown.save(project.store / f"{self.folder}.json")

    def current(self, project: Project) -> dict[str, V]:
        """The versions that the tables show, by name."""
        shown = (self.versions(project, name) for name in self.shown(project).versions)
        return {manifest.name: manifest for manifest in current_of(shown)}
