"""Reading files as a run would, and storing nothing."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from cwt_assets.intake.assignments import (
    QUERIED,
    files_of,
    ignored_in,
    named_queries,
    rules_for,
    skipped_in,
)
from cwt_assets.intake.queries import run_query
from cwt_assets.readers.files import read_file
from cwt_assets.readers.table import Reading
from cwt_assets.settings import Settings


def preview(
    settings: Settings, raw: Mapping[str, Path], asked: Mapping[str, Path] | None = None
) -> Iterator[list[Reading]]:
    """The readings of each file, and then of each query. `asked` narrows both to some files."""
    paths = {**raw, **(asked or {})}
    queries = named_queries(settings)
    inputs = {name: files_of(query, paths, settings) for name, query in queries.items()}
    for name, path in (asked or raw).items():
        skipped = skipped_in(name, settings)
        # A file that was asked for is read, though it is ignored.
        if skipped.pop("*", None) and (not asked or any(name in own for own in inputs.values())):
            continue
        readings = read_file(path, rules_for(name, settings), name, skipped)
        yield [r for r in readings if not any(i.code == QUERIED.code for i in r.issues)]
    for name, own in inputs.items():
        if not asked or asked.keys() & own:
            ignored = {file: ignored_in(file, settings) for file in own}
            yield run_query(name, queries[name], {file: paths[file] for file in own}, ignored)
