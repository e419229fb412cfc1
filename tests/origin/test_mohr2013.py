from pytest import approx

from cwt_assets.estimators import DecodedTags, SampleCounts, hatchery_proportion
from cwt_assets.papers import mohr2013


def test_the_figures_that_disagree_are_the_ones_explained():
    disagree = {figure.quantity for figure in mohr2013.figures() if not figure.agrees}
    assert disagree == set(mohr2013.NOTES)


def test_the_demo_files_give_table_4():
    counts, escapements, tags, releases = mohr2013.demo_files().values()
    samples = [SampleCounts(*list(row.values())[3:]) for row in counts]
    for run, printed in enumerate([(0.47, 7641), (0.17, 742)]):
        assert tags[run]["tag_code"] == releases[run]["release"]
        decoded = DecodedTags([tags[run]["count"]], [1 / releases[run]["mark_fraction"]], [True])
        fresh, non_fresh = samples[2 * run : 2 * run + 2]
        total = escapements[run]["escapement"]
        result = hatchery_proportion(fresh, non_fresh, decoded, case=4, escapement=total)
        assert (round(result.p_hatchery, 2), result.n_hatchery) == approx(printed, rel=1e-3)
