"""Seeded properties of reading, on generated carcass tables."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.readers import values
from cwt_assets.store.project import Project
from tests.readers.samples import delimited, workbook

pytestmark = pytest.mark.slow

CARCASS = st.fixed_dictionaries(
    {
        "survey_year": st.just(2021),
        "survey": st.sampled_from(["Alder", 'Cañon "Big" Fork', "Mill, upper; left", "Bar | Bay"]),
        "date": st.dates(date(2021, 9, 1), date(2022, 2, 1)).map(date.isoformat),
        "count": st.integers(0, 1_000_000),
        "adclip": st.sampled_from(["yes", "no", "possible", "unknown", None]),
        "fork_length_mm": st.none() | st.integers(1, 150_000).map(lambda n: n / 100),
        "tag_code": st.none() | st.from_regex(r"0[1-9][0-9]{4}([0-9]{4})?", fullmatch=True),
    }
)
TABLES = st.lists(CARCASS, min_size=1, max_size=12)


def as_rows(table):
    return [list(table[0]), *([row[name] for name in table[0]] for row in table)]


@given(
    TABLES,
    st.sampled_from([",", ";", "\t", "xlsx"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_saving_and_reading_a_table_returns_it(read, table, delimiter, newline, encoding):
    rows = as_rows(table)
    if delimiter == "xlsx":
        result = read(workbook(Data=rows))
    else:
        result = read(delimited(rows, delimiter, newline).encode(encoding))
    assert result.problems == []
    assert [{name: row[name] for name in table[0]} for row in result.rows] == table


@given(TABLES, st.data())
def test_every_row_is_kept_or_set_aside_once(read, table, data):
    spoilt = data.draw(st.sets(st.integers(0, len(table) - 1)))
    for index in spoilt:
        columns = st.sets(st.sampled_from(["survey_year", "date", "count", "adclip"]), min_size=1)
        table[index] |= dict.fromkeys(data.draw(columns), data.draw(st.sampled_from(["x", "-7"])))
    result = read(delimited(as_rows(table)))
    assert result.column("line") == [i + 2 for i in range(len(table)) if i not in spoilt]
    assert sorted(i["line"] for i in result.issues if i["set_aside"]) == sorted(
        i + 2 for i in spoilt
    )


@settings(max_examples=8)
@given(TABLES, st.data())
def test_row_order_and_splitting_into_files_change_nothing(make_project, table, data):
    # Each row has its own head: unlabelled rows that look alike in two files may be copies.
    table = [row | {"head_id": f"H{number}"} for number, row in enumerate(table)]
    shuffled = data.draw(st.permutations(table))
    cut = data.draw(st.integers(0, len(table)))
    parts = {"a.csv": shuffled[:cut], "b/c.csv": shuffled[cut:]}

    def inputs(files):
        return year_inputs(scan(Project(make_project(files))), 2021)

    whole, split = inputs({"all.csv": table}), inputs({n: p for n, p in parts.items() if p})
    assert len(split.tables["carcasses"]) == len(table)
    assert split.provenance.fingerprint == whole.provenance.fingerprint


@given(st.from_regex(values.ID.verbatim, fullmatch=True))
def test_an_id_that_is_taken_as_written_is_one_that_parsing_would_leave(text):
    assert values.ID.parse(text.strip(), values.Style()) == text
    assert text.lower() not in values.ID.missing
