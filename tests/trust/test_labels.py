"""The rule of inheritance, the bounds, and how a reader meets them."""

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cwt_assets
from cwt_assets.doubts import Doubt, bound, stored
from cwt_assets.doubts.checks import EXPLOITATION, FISH, SHARE
from cwt_assets.steps.inheritance import Part, inherited_by_one
from tests.report.test_pages import table_rows
from tests.trust.rmis import files, release, stratum

pytestmark = pytest.mark.usefixtures("without_dagster")


@pytest.mark.parametrize(
    ("parts", "doubts", "unchecked"),
    [
        ([(91, None), (9, "one_sex")], None, None),
        ([(90, None), (10, "one_sex")], "one_sex", None),
        ([(88, None), (6, "one_sex"), (6, "poor_fit")], "one_sex,poor_fit", None),
        ([(94, None), (6, "one_sex,poor_fit")], None, None),
        ([(50, None), (45, "one_sex"), (5, "poor_fit")], "one_sex", None),
        ([(50, None), (50, "too_wide")], None, None),
        ([(95, None), (5, None, "oversampled")], None, None),
        ([(88, None), (6, "one_sex"), (6, None, "oversampled")], None, "oversampled"),
    ],
)
def test_a_sum_inherits(parts, doubts, unchecked):
    found = inherited_by_one(Part(*part) for part in parts)
    assert (stored(found.doubts), stored(found.unchecked)) == (doubts, unchecked)


@given(
    st.lists(
        st.tuples(st.integers(1, 99), st.sampled_from([None, None, "one_sex", "oversampled"])),
        min_size=1,
    )
)
def test_a_sum_is_doubted_just_when_a_tenth_of_it_is(parts):
    doubted, whole = (sum(fish for fish, doubt in parts if doubt or every) for every in (0, 1))
    assert bool(inherited_by_one(Part(*part) for part in parts).doubts) == (10 * doubted >= whole)


@pytest.mark.parametrize(
    ("kind", "estimate", "doubts", "expected"),
    [
        (SHARE, 0.4, "marking_unknown,unmarked_releases", "at least"),
        (SHARE, 0.4, "marking_unknown,not_sampled", None),
        (SHARE, 0, "marking_unknown", None),
        (SHARE, 0.4, None, None),
        (FISH, 800, "not_sampled", "at least"),
        (EXPLOITATION, 0.4, "escapement_missing", "at most"),
        (EXPLOITATION, 0.4, "escapement_missing,no_sublegals", None),
    ],
)
def test_a_bound_needs_every_doubt_to_point_one_way(kind, estimate, doubts, expected):
    assert bound(kind, estimate, doubts) == expected


@pytest.mark.slow
def test_the_terminal_pages_and_workbook_show_the_labels(make_project, cwt):
    """Half of the brood has no mark. One river, and the troll, have no catch/sample record."""
    releases = [release("990001"), release("!1", clipped=0, unmarked=100_000)]
    tags = {"990001": 200}
    unlinked = [stratum("BIRCH", tags), stratum("T", tags, fishery=10, location="3M1")]
    indirect = stratum("CEDAR", tags, sampled=None, weight=4, sample_type=6)
    strata = [stratum("ALDER", tags), indirect, *((None, heads) for _, heads in unlinked)]
    folder = make_project(files(releases, strata))

    printed = " ".join(cwt("run", "-C", folder).out.split())
    assert "4,000 as reported at least 20.0% (" in printed
    assert "withheld [1, 2] at least 800" in printed
    assert Doubt.no_catch_sample.wording in printed and "not checked" in printed

    rows = {row[0]: row for row in reversed(table_rows(folder / "reports/2021.html")) if row}
    alder = rows["Alder fall Chinook"]
    # By hand: Wilson's limits for 200 of 1,000, with a quarter of the run sampled, are 0.1794
    # and 0.2223. The natural fish are the rest of the 4,000.
    natural = "at most 3,200* (3,111 to 3,282)"
    assert alder[1:5] == ["4,000 as reported", alder[2], "at least 800*", natural]
    assert alder[2].startswith("at least 20.0%*")
    assert rows["Troll code 10"][-1] == "not checked"
    page = (folder / "reports/2021.html").read_text("utf-8")
    of_harvest = page.partition('id="harvest"')[2].partition("<h2>")[0]
    assert "Not checked: the files lack catch/sample records." in of_harvest

    assert cwt("export", "-C", folder).status == 0
    book = openpyxl.load_workbook(folder / "exports/cwt.xlsx")

    def first_row(sheet):
        header, row, *_ = book[sheet].rows
        return {name.value: cell for name, cell in zip(header, row, strict=True)}

    population, harvest = first_row("populations"), first_row("harvest_totals")
    assert (population["bound"].value, population["p_hatchery"].value) == ("at least", 0.2)
    assert "at least" in population["p_hatchery"].number_format
    assert "not checked" in harvest["unchecked"].number_format
    assert "not_sampled" in harvest["unchecked"].value
    assert len(cwt_assets.query(folder, "FROM law_breaches")) == 0
