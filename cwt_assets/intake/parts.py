"""What is remembered of a file once it has been read."""

from pathlib import Path

from cwt_assets.issues import Issue
from cwt_assets.settings.files import FileRule, Query
from cwt_assets.store.code_version import code_version
from cwt_assets.store.objects import Stored, digest
from cwt_assets.store.project import Project, Record

EVERY_YEAR = 0
CODE_LISTS = ("releases", "locations")


class Part(Record):
    """One table in a file, cut by survey year. Rows of no one year are under `EVERY_YEAR`."""

    file: str
    layout: str
    table_name: str | None = None
    slices: dict[int, Stored] = {}
    rows_read: dict[int, int] = {}
    newest_submission: str = ""
    # The names that its rows hold, by kind: see mentions.py.
    names: dict[str, list[str]] = {}
    # The first line and the number of rows of each survey and hatchery in the user's own files.
    uses: dict[str, tuple[int, int]] = {}
    issues: list[Issue] = []
    query: str = ""
    alias: str = ""

    @property
    def surveys(self) -> list[str]:
        """The surveys that it has rows for."""
        return self.names.get("survey", [])

    @property
    def is_rmis(self) -> bool:
        """Whether an agency's program wrote its names."""
        return self.table_name in (*CODE_LISTS, "recoveries", "catch_samples")

    @property
    def years(self) -> set[int]:
        """The years that it has rows or problems for."""
        return {*self.rows_read, *(i.survey_year or EVERY_YEAR for i in self.issues)} - {EVERY_YEAR}

    def feeds(self, year: int) -> bool:
        """Whether the year draws on it."""
        return year in self.years or EVERY_YEAR in self.slices or self.table_name in CODE_LISTS


class Source(Record):
    """A file in raw/, with the rules under which it is read."""

    name: str
    sha256: str
    rules: list[FileRule]
    skipped: dict[str, Issue] = {}

    @property
    def key(self) -> str:
        """Changes with anything that changes how the file reads."""
        rules = [rule.model_dump(exclude_unset=True) for rule in self.rules]
        skipped = {sheets: why.code for sheets, why in self.skipped.items()}
        return digest(self.name, self.sha256, rules, skipped, code_version())

    @property
    def hashes(self) -> dict[str, str]:
        """The files that it is read from."""
        return {self.name: self.sha256}


class QuerySource(Record):
    """A query in cwt.toml, with the hash and the ignored sheets of each file that it names."""

    name: str
    query: Query
    hashes: dict[str, str]
    ignored: dict[str, dict[str, Issue]]

    @property
    def key(self) -> str:
        """Changes with anything that changes the result."""
        return digest(self.model_dump(), code_version())


class ScannedFile(Record):
    """A file, or a query, as it was read. `hashes` are of the files that it was read from."""

    name: str
    hashes: dict[str, str]
    key: str
    parts: list[Part]


def cache_entry(project: Project, key: str) -> Path:
    """Where the record with this key is cached."""
    return project.cache / "entries" / f"{key}.json"
