"""The causes that `cwt reproduce` gives for figures that differ, each tried on the printed ones."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from cwt_assets.estimators import fit_proportions, optimal_tagging
from cwt_assets.papers import bernard1998
from cwt_assets.papers import hinrichsen2016 as hinrichsen
from cwt_assets.papers.figure import Figure


def misses(shares, errors, printed):
    """The cells of a part of Table 5 that these values do not round to, and the number of cells."""
    cells = [
        Figure("", text, value)
        for share, se, row in zip(shares, errors, printed.split(","), strict=True)
        for text, value in zip(row.split(), (share, se, se / share if share else 0), strict=False)
    ]
    return [cell.published for cell in cells if not cell.agrees], len(cells)


@pytest.mark.parametrize(
    ("year", "fractions", "missed"), [(2012, (0.243, 0.197), 1), (2013, (0.197, 0.194), 0)]
)
def test_unrounded_tag_fractions_give_the_wire_columns(year, fractions, missed):
    sample, releases = hinrichsen.SOUTH_FORK[year, "cwt"]
    finer = [
        replace(release, tag_fraction=fraction, tag_fraction_unmarked=fraction)
        for release, fraction in zip(releases, fractions, strict=False)
    ]
    fit = fit_proportions(sample, finer + releases[2:])
    shares, errors = [*fit.proportions, fit.total], [*fit.release_se, fit.se]
    assert len(misses(shares, errors, hinrichsen._TABLE_5[year, "cwt"])[0]) == missed


def test_expected_numbers_of_genotypes_give_the_genetic_columns():
    missed = []
    for year in 2012, 2013:
        whole = hinrichsen.SOUTH_FORK[year, "pbt"]
        case = hinrichsen.without_failed_genotypes(whole)
        shares, theta = np.array(fit_proportions(*case).proportions), case.sample.theta
        mark, tag = np.transpose([(r.mark_fraction, r.tag_fraction) for r in case.releases])
        sampled, kept = np.array(whole.sample.sampled), np.array(case.sample.sampled)
        # Marked and unmarked fish are genotyped at their pooled rate, not as observed.
        expected = [*(sampled[:2] * kept[:2].sum() / sampled[:2].sum()), kept[2]]
        classes = (theta * mark, 0), (theta * (1 - mark), theta), (1 - theta, 1 - theta)
        information = 0
        for genotypes, (of_release, of_wild) in zip(expected, classes, strict=True):
            slopes = np.vstack([np.diag(of_release * tag), of_release * (1 - tag) - of_wild])
            chances = slopes @ shares + np.append(0 * tag, of_wild)
            if chance := chances.sum():
                marks = np.outer(slopes.sum(axis=0), slopes.sum(axis=0)) / chance
                both = sum(np.outer(s, s) / p for s, p in zip(slopes, chances, strict=True) if p)
                information += kept.sum() * marks + genotypes * (both - marks) / chance
        covariance = np.linalg.inv(information)
        errors = np.sqrt([*np.diag(covariance), covariance.sum()])
        missed += misses([*shares, shares.sum()], errors, hinrichsen._TABLE_5[year, "pbt"])[0]
    assert len(missed) == 1


@pytest.mark.parametrize(
    ("prices", "printed"), [((0.1, 0.1), 32182), ((0.2, 0.1), 37889), ((0.1, 0.2), 55884)]
)
def test_a_minus_sign_and_half_the_covariance_give_table_5(prices, printed):
    costs = np.multiply(prices, bernard1998.PLANNED_RELEASES)
    plan = optimal_tagging(bernard1998.planned_programme(2), costs, budget=20_000).programme
    of_tags, of_catch = plan.harvest * (1 / plan.detection - 1), plan.catch_cv**2
    cells = of_tags * (1 - of_catch) + plan.harvest**2 * of_catch
    covariance = plan.harvest.prod(axis=1, keepdims=True) * of_catch[:, :1]
    assert cells.sum() + covariance.sum() == approx(printed, rel=0.0015)
