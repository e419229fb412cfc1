from collections import Counter

import pytest
from pytest import approx

from cwt_assets.errors import InputError
from cwt_assets.estimators import design
from cwt_assets.estimators.design import Costs, PlannedSurvey, expected_precision
from cwt_assets.estimators.likelihood import Release, Sample, fit_proportions
from cwt_assets.papers import hinrichsen2016 as paper

PLAN = paper.hanford_plan()
UNMARKED = PlannedSurvey([0.2], [0], sampled=1000)


@pytest.mark.parametrize(
    ("tagged", "rate", "cv"),
    [(1, 1, 0.038), (0.1, 0.1, 0.252), (0.85, 0.2, 0.069), (0.2, 0.6, 0.079)],
)
def test_hanford_precision(tagged, rate, cv):
    cell = design.precision_grid(PLAN)[design.GRID.index(tagged)][design.GRID.index(rate)]
    assert round(cell.cv, 3) == cv
    assert cell.expected_tags == approx(9791 * rate * 0.74 * tagged * 0.07663, rel=1e-4)


def test_smallest_subsample_of_an_unmarked_release_is_the_binomial_one():
    # CV^2 = (1 - 0.1) / (0.1 n), so a CV of 0.11 needs n = 743.8.
    assert design.smallest_subsample(UNMARKED, 0.5, 0.11).subsample == 744
    assert design.smallest_subsample(UNMARKED, 0.5, 0.05) is None


def test_cheapest_design_is_the_one_that_calculus_gives():
    # n = (5 / f - 1) / CV^2, so the cost 2000 f + n is least at f = 0.5.
    best = design.cheapest(design.designs_reaching(UNMARKED, 0.100001), Costs(2000, 1))
    assert (best.tag_fraction, best.subsample) == (0.5, 900)
    assert design.cheapest(design.designs_reaching(UNMARKED, 0.01), Costs(1, 1)) is None


@pytest.mark.parametrize(
    "call",
    [
        lambda: PlannedSurvey([0.7, 0.6], [1, 1], 100),
        lambda: PlannedSurvey([0], [1], 100),
        lambda: PlannedSurvey([0.1], [25], 100),
        lambda: PlannedSurvey([0.1], [1], 100, failed_fraction=1),
        lambda: expected_precision(UNMARKED, 0, 10),
        lambda: expected_precision(UNMARKED, 1, 1001),
        lambda: design.smallest_subsample(UNMARKED, 1, 10),
        lambda: Costs(-1, 1),
    ],
)
def test_impossible_plans_are_refused(call):
    with pytest.raises(InputError):
        call()


def test_published_figures_agree_or_say_why_not():
    figures = paper.figures()
    assert len({figure.quantity for figure in figures}) == len(figures)
    assert all(figure.agrees or figure.note for figure in figures)
    must_agree = [
        f
        for f in figures
        if f.quantity.startswith(("Table 6", "Design", "South Fork", "Hanford"))
        or ("without failed" in f.quantity and f.quantity.endswith(": p"))
    ]
    assert [f.quantity for f in must_agree if not f.agrees] == [
        "Table 6, total from Table 4's rounded rates: p"
    ]


@pytest.mark.parametrize(
    ("year", "tag", "total"),
    [
        (2010, "cwt", 0.07663),
        (2012, "cwt", 0.30296),
        (2012, "pbt", 0.30508),
        (2013, "cwt", 0.38411),
        (2013, "pbt", 0.39441),
    ],
)
def test_demo_rows_give_the_case_studies(year, tag, total):
    carcasses, groups = (
        [r for r in rows if r["survey_year"] == year] for rows in paper.demo_files().values()
    )
    column = "tag_code" if tag == "cwt" else "pbt_release"
    wild = {group["release"] for group in groups if group["origin"] == "wild"}
    fish = Counter()
    for row in carcasses:
        assert row["count"] > 0
        mark, status = row["adclip"], row[f"{tag}_status"]
        if row[column] in wild:
            mark, status = "no", "not tested"
        for key in ("sampled", status, row[column]):
            fish[key, mark] += row["count"]
        fish["tested", mark] += row["count"] * (status != "not tested")

    def by_mark(key):
        return tuple(fish[key, mark] for mark in ("yes", "no", "unknown"))

    releases = [
        Release(g["release"], g["mark_fraction"], *[g["tag_fraction"]] * 2, by_mark(g["release"]))
        for g in groups
        if g["tag_type"] == tag and g["release"] not in wild
    ]
    sample = Sample(by_mark("sampled"), by_mark("tested"), by_mark("failed"))
    assert fit_proportions(sample, releases).total == approx(total, abs=5e-6)
