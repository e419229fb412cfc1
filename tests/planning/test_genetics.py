import pytest
from pytest import approx

from cwt_assets.errors import InputError
from cwt_assets.estimators import Costs, PlannedSurvey, expected_precision
from cwt_assets.estimators.planning import genetics as design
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


def test_taking_the_heads_of_marked_fish_alone():
    survey = PlannedSurvey([0.3, 0.1], [0.25, 0.25], sampled=1000, test_marked_only=True)
    plan = expected_precision(survey, tag_fraction=1, subsample=50)
    # The total rests on 100 marks among 1,000 fish, and the split of it on 50 tags.
    variance = 0.1 * 0.9 / 1000 / 0.25**2
    assert (survey.testable, plan.se**2) == (100, approx(variance))
    assert plan.release_tags == approx([37.5, 12.5])
    assert plan.release_se[0] ** 2 == approx(0.75**2 * variance + 0.4**2 * 0.75 * 0.25 / 50)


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
        lambda: PlannedSurvey([0.1, 0.1], [1, 0], 100, test_marked_only=True),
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
