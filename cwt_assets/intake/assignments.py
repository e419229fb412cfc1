"""What cwt.toml says of each file in raw/: how it is read, and which queries read it."""

import glob
from collections.abc import Iterable

from cwt_assets.issues import Issue
from cwt_assets.readers.containers import is_stray
from cwt_assets.settings import Settings
from cwt_assets.settings.files import FileRule, Query, matches, sheets_named

IGNORED = Issue("info", "stray_file", "Listed under ignore in cwt.toml; passed over.")
QUERIED = Issue("info", "queried", "Read by a query in cwt.toml, and not by itself.")
# The issues of a query that gave no rows.
NO_RESULT = ("query_failed", "query_unmatched", "empty_query")


def rules_for(name: str, settings: Settings) -> list[FileRule]:
    """What cwt.toml says about one file, with each escapeMR file's survey and year."""
    rules = list(settings.files)
    for entry in settings.escapemr:
        place = {"survey": entry.survey, "survey_year": str(entry.survey_year)}
        rules += [
            FileRule(match=glob.escape(file), layout=f"escapeMR {part}", constants=place)
            for part in ("histories", "chops", "covariates", "subsampling")
            if (file := getattr(entry, part))
        ]
    return [rule for rule in rules if matches(name, rule.match)]


def named_queries(settings: Settings) -> dict[str, Query]:
    """The queries, by the names that messages give them."""
    return {f"cwt.toml [query {n}]": query for n, query in enumerate(settings.queries, 1)}


def ignored_in(name: str, settings: Settings) -> dict[str, Issue]:
    """The patterns of the file's ignored sheets, each with the reason. * is the whole file."""
    return {sheets: IGNORED for entry in settings.ignore if (sheets := sheets_named(name, entry))}


def skipped_in(name: str, settings: Settings) -> dict[str, Issue]:
    """The same, with the sheets that only a query reads."""
    patterns = (pattern for query in settings.queries for pattern in query.tables.values())
    queried = {sheets: QUERIED for pattern in patterns if (sheets := sheets_named(name, pattern))}
    return queried | ignored_in(name, settings)


def files_of(query: Query, names: Iterable[str], settings: Settings) -> list[str]:
    """The files that the query's tables name."""
    return [
        name
        for name in names
        if any(sheets_named(name, pattern) for pattern in query.tables.values())
        and not (is_stray(name) or "*" in ignored_in(name, settings))
    ]
