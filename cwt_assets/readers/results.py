"""A laboratory's results in its own words, in a column of their own or in that of the code."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.readers.values import Parser, Style, choice

# Left out, as they mean one thing here and another there: NT, NR, none, no, unknown, wild, blank.
_NO_MARK = (
    "notag notags untagged nottagged nocwt nowire nomark nomarks unmarked notmarked nm negative "
    "notagfound nomarkfound notdetected notagdetected nomarkdetected"
)
_NOT_TESTED = (
    "nottested untested notprocessed unprocessed notsampled nosample notcollected nottaken notread "
    "unread pending notscanned nohead headlost losthead headnottaken nootolith notissue "
    "notgenotyped notanalyzed notanalysed"
)
_FAILED = (
    "failed fail unreadable notreadable noread destroyed broken damaged overground crystallized "
    "crystalline vateritic nocall failedtogenotype failedtoamplify noamplification"
)
_LOST = "lost taglost losttag"
# Said of a wire, these may as well mean a tag whose code has no release.
_NO_PARENTS = "unassigned notassigned noassignment nomatch"
# CDFW's numbers for a status imply nothing, since some are real codes too.
_CDFW_STATUSES = pa.array(["100000", "200000", "300000", "400000"])


class _Test(NamedTuple):
    """The columns of one kind of test, and the status that goes with a code."""

    status: str
    code: str
    found: str
    words: Parser


def _statuses(no_mark: str, read: str) -> Parser:
    statuses = {"not tested": _NOT_TESTED, "no tag": no_mark, "read": read}
    return choice(statuses | {"lost": _LOST, "unreadable": _FAILED})


_PARENTAGE = {
    "not tested": _NOT_TESTED,
    "failed": f"{_FAILED} {_LOST}",
    "unassigned": f"{_NO_MARK} {_NO_PARENTS}",
    "assigned": "",
}
_TESTS = (
    _Test("cwt_status", "tag_code", "read", _statuses(_NO_MARK, "decoded")),
    _Test("pbt_status", "pbt_release", "assigned", choice(_PARENTAGE)),
    _Test(
        "otolith_status", "otolith_code", "read", _statuses(f"{_NO_MARK} {_NO_PARENTS}", "marked")
    ),
)
STATUS_PARSERS = {test.status: test.words for test in _TESTS}
STATUS_OF_CODE = {test.code: test.status for test in _TESTS}


def with_results(rows: pa.Table) -> pa.Table:
    """A code implies its status, and a word for a result moves from the code to the status.

    A word that contradicts the status stays where it is, for the schema to refuse.
    """
    for test in (test for test in _TESTS if test.code in rows.column_names):
        given, codes = rows[test.status], rows[test.code]
        distinct = codes.unique().drop_null()
        meanings = pa.array([_result(test, text) for text in distinct.to_pylist()], pa.string())
        worded = meanings.take(pc.index_in(codes, distinct))
        # An otolith that was read may have had no mark.
        agrees = pc.or_(pc.equal(given, worded), pc.equal(given, "read")).fill_null(True)
        is_result = pc.and_(pc.is_valid(worded), agrees)
        is_code = pc.is_valid(codes)
        if test.code == "tag_code":
            is_code = pc.and_(is_code, pc.invert(pc.is_in(codes, _CDFW_STATUSES)))
        implied = pc.coalesce(given, pc.if_else(is_code, test.found, None))
        for name, column in (
            (test.status, pc.if_else(is_result, worded, implied)),
            (test.code, pc.if_else(is_result, None, codes)),
        ):
            rows = rows.set_column(rows.column_names.index(name), name, column)
    return rows


def _result(test: _Test, text: str) -> object:
    status = test.words.parse(text, Style()) if test.words.accepts(text) else None
    return None if status == test.found else status
