"""The table `unmatched_names`: what one year's results may rest on that matches nothing."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.intake.names import Tables
from cwt_assets.intake.scan import Scan
from cwt_assets.intake.spawners import unmatched_reaches
from cwt_assets.issues import Issue, Subject, Unmatched, counted
from cwt_assets.matching import Names, did_you_mean
from cwt_assets.readers.results import STATUS_OF_CODE
from cwt_assets.schemas.counts import UnmatchedNames

_OF_A_SURVEY = ("survey", "sample", "ages")
_NO_MARK = {"cwt": "no tag", "pbt": "unassigned", "otolith": "no mark"}


class _Unlisted(NamedTuple):
    """A row of unlisted_codes.sql."""

    survey: str
    tag_type: str
    column_name: str
    code: str
    fish: float
    rows: int
    file: str
    line: int
    at_stake: bool


def add_unmatched(
    scan: Scan, year: int, tables: Tables, found: pa.Table, groups: pa.Table, surveys: set[str]
) -> list[Issue]:
    """Add the table, and return the issues of the year's codes and reaches. `found` are each
    survey's codes, and `groups` all the release groups.
    """
    codes = [*_unlisted_codes(scan, tables, groups), *unmatched_reaches(tables)]
    present = Names(sorted(surveys))
    rows = set()
    for name in (*scan.unmatched, *codes):
        issue = name.issue
        if issue.column_name == "survey" and issue.value not in present:
            continue  # The file has that spelling in other years.
        for kind, subject in _in_this_year(name.bears_on, tables, found, present):
            rows.add((issue.value, issue.code.removeprefix("unknown_"), kind, subject))
    columns = ("name", "kind", "bears_on", "subject")
    tables["unmatched_names"] = UnmatchedNames.conform(
        (dict(zip(columns, row, strict=True)) for row in rows), survey_year=year
    )
    return [code.issue for code in codes]


def _in_this_year(
    subjects: list[Subject], tables: Tables, found: pa.Table, surveys: Names
) -> Iterator[Subject]:
    for kind, name in subjects:
        if kind == "hatchery":
            releases, wanted = tables["recovered_releases"], Names([name])
            its = [h for h in releases["hatchery"].unique().to_pylist() if h in wanted]
            codes = releases.filter(pc.field("hatchery").isin(pa.array(its, pa.string())))
            recovering = found.filter(pc.field("tag_code").isin(codes["tag_code"].unique()))
            yield from (Subject("sample", s) for s in recovering["survey"].unique().to_pylist())
        elif kind in _OF_A_SURVEY:
            if name in surveys:
                yield Subject(kind, surveys.spelling(name))
        elif kind != "cohort":
            yield Subject(kind, name)


def _unlisted_codes(scan: Scan, tables: Tables, groups: pa.Table) -> Iterator[Unmatched]:
    """A word with no release may be any result, so it stops its survey. A code is surely a mark."""
    inputs = ("carcasses", "tag_counts", "head_results", "recovered_releases")
    if not len(tables["carcasses"]) + len(tables["tag_counts"]):
        return
    listed = dict(zip(groups["release"].to_pylist(), groups["tag_type"].to_pylist(), strict=True))
    names, filled = Names(listed), {part.file: part.names.get("column", ()) for part in scan.parts}
    unlisted = sql.run("inputs/unlisted_codes", **{name: tables[name] for name in inputs})
    for row in (_Unlisted(**row) for row in unlisted.to_pylist()):
        has_status = STATUS_OF_CODE[row.column_name] in filled.get(row.file, ())
        is_word = not (has_status or re.search(r"[1-9].|.[1-9]", row.code))
        advice = did_you_mean(names.nearest(row.code))
        if row.code in listed:
            advice = f"A release of that name has the tag_type {listed[row.code]}."
        # The step decoded_tags reports wire, RMIS's too, and doubts what it leaves out.
        if row.tag_type == "cwt" and not (is_word or advice):
            continue
        issue = Issue(
            "error" if is_word else "warning",
            "unknown_release",
            " ".join(filter(None, (_no_release(row), advice, _if_a_result(row) * is_word))),
            survey=row.survey,
            table_name="carcasses",
            file=row.file,
            line=row.line,
            column_name=row.column_name,
            value=row.code,
            rows=row.rows,
            stops="survey" if is_word else None,
        )
        is_doubted = row.at_stake and row.tag_type != "cwt" and not is_word
        yield Unmatched(issue, [Subject("sample", row.survey)] if is_doubted else [])


def _no_release(row: _Unlisted) -> str:
    return (
        f"No release has the code '{row.code}', of {counted(row.fish, 'fish', 'fish')} in "
        f"{row.survey}. List it in a release groups file in raw/, with tag_type {row.tag_type}, "
        "mark_fraction (the share with an adipose clip) and tag_fraction (the share so marked)."
    )


def _if_a_result(row: _Unlisted) -> str:
    meaning = f'{row.column_name} = {{ "{row.code}" = "{_NO_MARK[row.tag_type]}" }}'
    return (
        f"If it is a result and no code, say which under [[files]] in cwt.toml, as in values = "
        f'{{ {meaning} }}; or "not tested", or "failed".'
    )
