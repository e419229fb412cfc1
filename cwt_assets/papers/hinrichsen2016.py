"""Hinrichsen et al. 2016: the South Fork Salmon River in 2012 and 2013, and Hanford in 2010."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cwt_assets.estimators import (
    PlannedSurvey,
    ProportionFit,
    Release,
    Sample,
    bootstrap_proportions,
    expected_precision,
    fit_proportions,
    roll_up,
)
from cwt_assets.estimators.origin.likelihood_model import ByMark
from cwt_assets.papers.figure import Figure

SOURCE = "Hinrichsen et al. 2016"

Rows = list[dict[str, object]]


class Case(NamedTuple):
    """The arguments of `fit_proportions`."""

    sample: Sample
    releases: list[Release]


def _case(sample: Sample, *rows: tuple[str, float, float, ByMark]) -> Case:
    return Case(sample, [Release(name, mark, tag, tag, tags) for name, mark, tag, tags in rows])


# Table 3, by survey year and kind of tag. A release is named for its brood year.
SOUTH_FORK = {
    (2012, "pbt"): _case(
        Sample((64, 154, 0), (64, 154, 0), (5, 24, 0)),
        ("2007", 0.98, 0.00, (0, 0, 0)),
        ("2008", 0.98, 0.98, (42, 2, 0)),
        ("2009", 0.98, 0.96, (1, 0, 0)),
    ),
    (2012, "cwt"): _case(
        Sample((64, 154, 0), (64, 154, 0)),
        ("2007", 0.98, 0.24, (3, 0, 0)),
        ("2008", 0.98, 0.20, (9, 1, 0)),
        ("2009", 0.98, 0.19, (0, 0, 0)),
    ),
    (2013, "pbt"): _case(
        Sample((52, 89, 12), (52, 89, 12), (12, 28, 0)),
        ("2008", 0.98, 0.98, (6, 1, 1)),
        ("2009", 0.98, 0.96, (28, 0, 3)),
        ("2010 IBS", 0.00, 1.00, (0, 2, 0)),
        ("2010 SBS", 0.98, 0.99, (2, 0, 0)),
    ),
    (2013, "cwt"): _case(
        Sample((52, 89, 12), (52, 89, 12)),
        ("2008", 0.98, 0.20, (1, 0, 0)),
        ("2009", 0.98, 0.19, (4, 0, 0)),
        ("2010 IBS", 0.00, 1.00, (0, 2, 0)),
        ("2010 SBS", 0.98, 0.16, (0, 0, 0)),
    ),
}

# Table 4, with the unrounded rates of the authors' program HatchPBTE. The 19 tagged wild fish are
# among the unmarked.
HANFORD = _case(
    Sample((331, 9460, 0), (331, 0, 0)),
    ("Little White Salmon 2005", 1, 0.248669107, (1, 0, 0)),
    ("Lyons Ferry 2006", 0.507376537, 0.992826116, (1, 0, 0)),
    ("Priest Rapids 2005", 0.265849608, 0.109102059, (3, 0, 0)),
    ("Priest Rapids 2007", 0.044715769, 0.996002576, (7, 0, 0)),
    ("Ringold Springs 2006", 0.06545306, 1, (2, 0, 0)),
    ("Ringold Springs 2007", 0.791664689, 0.090513147, (7, 0, 0)),
    ("Umatilla 2007", 1, 1, (2, 0, 0)),
)
HANFORD_WILD_TAGS = 19
FAILED_GENOTYPES = 0.26

# Tables 5 and 6: p, SE and CV of each release in the order above, and then of the total.
_TABLE_5 = {
    (2012, "pbt"): "0.081 0.021 0.264, 0.238 0.032 0.134, 0.006 0.006 1.036, 0.324 0.034 0.105",
    (2012, "cwt"): "0.059 0.031 0.531, 0.244 0.040 0.164, 0.000 0.000, 0.303 0.031 0.104",
    (2013, "pbt"): "0.075 0.026 0.342, 0.307 0.044 0.143, 0.018 0.012 0.689, 0.018 0.013 0.715, "
    "0.418 0.046 0.111",
    (2013, "cwt"): "0.072 0.044 0.617, 0.299 0.055 0.183, 0.013 0.009 0.705, 0.000 0.000, "
    "0.384 0.041 0.107",
}
_TABLE_5_BOOTSTRAP = {
    2012: "0.022 0.266, 0.032 0.135, 0.005 0.954, 0.034 0.104",
    2013: "0.025 0.340, 0.044 0.143, 0.013 0.737, 0.013 0.741, 0.047 0.113",
}
_TABLE_6 = (
    "0.0005 0.0005 0.8882, 0.0002 0.0002 0.9997, 0.0241 0.0085 0.3520, 0.0161 0.0061 0.3778, "
    "0.0031 0.0022 0.7070, 0.0324 0.0034 0.1040, 0.0002 0.0001 0.7070, 0.0766 0.0091 0.1185"
)
# Tagging fraction, subsample rate and CV, from the text on design exploration 2.
_DESIGNS = (
    (1, 1, "0.04"),
    (0.1, 0.1, "0.25"),
    (0.85, 0.2, "0.07"),
    (0.2, 0.85, "0.07"),
    (0.2, 0.6, "0.08"),
    (0.8, 0.15, "0.08"),
)

_ADCLIP = ("yes", "no", "unknown")
_CODES = {
    **{brood: f"MC{brood}" for brood in ("2007", "2008", "2009")},
    "2010 IBS": "MI2010",
    "2010 SBS": "MS2010",
    "Little White Salmon 2005": "LW2005",
    "Lyons Ferry 2006": "LF2006",
    "Priest Rapids 2005": "PR2005",
    "Priest Rapids 2007": "PR2007",
    "Ringold Springs 2006": "RS2006",
    "Ringold Springs 2007": "RS2007",
    "Umatilla 2007": "UM2007",
}

_KEPT = "The table leaves out the carcasses that failed genotyping; equation 1 keeps them."
_ROUNDED = "Table 3 rounds the tag fractions. With a third decimal, all cells but one agree."
_EXPECTED = (
    "The paper's errors follow from the numbers of genotypes expected at the pooled rate, in all "
    "cells but one. Ours follow from the numbers obtained."
)
_RESAMPLED = "Family sizes are not published, so ours is the ordinary bootstrap; both are random."


def without_failed_genotypes(case: Case) -> Case:
    """The sample as if the carcasses that failed genotyping had never been found."""
    marked, unmarked, undetermined = (int(count) for count in case.sample.determined)
    kept = marked, unmarked, undetermined
    return Case(Sample(kept, kept), case.releases)


def hanford_plan() -> PlannedSurvey:
    """The survey that both design explorations assume."""
    fit = fit_proportions(*HANFORD)
    marks = [release.mark_fraction for release in fit.releases]
    sampled = sum(HANFORD.sample.sampled)
    return PlannedSurvey(fit.proportions.tolist(), marks, sampled, FAILED_GENOTYPES)


def figures() -> list[Figure]:
    """Tables 5 and 6, the PBT columns both ways, and the numbers in the text."""
    found = []
    for (year, tag), case in SOUTH_FORK.items():
        title, printed = f"Table 5, {year} {tag.upper()}", _TABLE_5[year, tag]
        fit = fit_proportions(*case)
        if tag == "cwt":
            found += _estimates(title, fit, printed, _ROUNDED)
            continue
        found += _estimates(f"{title} by equation 1", fit, printed, _KEPT)
        title, fit = (
            f"{title} without failed genotypes",
            fit_proportions(*without_failed_genotypes(case)),
        )
        found += _estimates(title, fit, printed, _EXPECTED)
        resampled = bootstrap_proportions(fit, rng=year)
        errors = [*resampled.release_se, resampled.total.se]
        columns = {"bootstrap SE": errors, "bootstrap CV": _cvs(fit, errors)}
        found += _table(title, fit, columns, _TABLE_5_BOOTSTRAP[year], _RESAMPLED)

    hanford = fit_proportions(*HANFORD)
    found += _estimates("Table 6", hanford, _TABLE_6, "Cause unknown.")
    rounded = [
        replace(r, mark_fraction=round(r.mark_fraction, 2), tag_fraction=round(r.tag_fraction, 2))
        for r in HANFORD.releases
    ]
    total = fit_proportions(HANFORD.sample, rounded).total
    note = "The paper's estimate comes from unrounded rates."
    found.append(Figure("Table 6, total from Table 4's rounded rates: p", "0.0766", total, note))
    hatcheries = roll_up(hanford, [0, 0, 1, 1, 2, 2, 0]).proportions
    found.append(Figure("Hanford, Priest Rapids in all: p", "0.040", float(hatcheries[1])))
    found.append(Figure("Hanford, Ringold Springs in all: p", "0.036", float(hatcheries[2])))

    plan = hanford_plan()
    for tagged, rate, printed in _DESIGNS:
        cv = expected_precision(plan, tagged, rate * plan.sampled).cv
        found.append(Figure(f"Design, {tagged:.0%} tagged and {rate:.0%} tested: CV", printed, cv))
    return found + _text_figures()


def _text_figures() -> list[Figure]:
    found, tags = [], {"pbt": 0, "cwt": 0}
    for (_, tag), case in SOUTH_FORK.items():
        tags[tag] += sum(sum(release.tags) for release in case.releases)
    more = 100 * (tags["pbt"] / tags["cwt"] - 1)
    found.append(
        Figure("South Fork, percent more PBT than CWT recoveries", "340", more, kind="arithmetic")
    )
    for year, failed, by_marks in ((2012, "0.13", "0.300"), (2013, "0.26", "0.376")):
        sample = SOUTH_FORK[year, "pbt"].sample
        share = sum(sample.undetermined) / sum(sample.tested)
        marks_only = fit_proportions(Sample(sample.sampled, (0, 0, 0)), [Release("", 0.98, 0, 0)])
        found.append(
            Figure(
                f"South Fork {year}, share that failed genotyping", failed, share, kind="arithmetic"
            )
        )
        found.append(Figure(f"South Fork {year}, p from marks alone", by_marks, marks_only.total))
    unread = 1 - SOUTH_FORK[2013, "pbt"].sample.theta
    note = "The Discussion gives this for 2012; Table 3 has it in 2013."
    return [
        *found,
        Figure("South Fork 2013, share of undetermined mark", "0.08", unread, note, "arithmetic"),
    ]


def _cvs(fit: ProportionFit, errors: Sequence[float]) -> list[float]:
    pairs = zip(errors, [*fit.proportions, fit.total], strict=True)
    return [se / share if share else float("nan") for se, share in pairs]


def _estimates(title: str, fit: ProportionFit, printed: str, note: str) -> list[Figure]:
    errors = [*fit.release_se, fit.se]
    columns = {"p": [*fit.proportions, fit.total], "SE": errors, "CV": _cvs(fit, errors)}
    return _table(title, fit, columns, printed, note)


def _table(
    title: str, fit: ProportionFit, columns: dict[str, list[float]], printed: str, note: str
) -> list[Figure]:
    """A figure per printed cell; a row ends early where the table has NA."""
    names = [*(release.name for release in fit.releases), "total"]
    cells = [
        Figure(f"{title}, {name}: {column}", value, float(columns[column][index]))
        for index, (name, row) in enumerate(zip(names, printed.split(","), strict=True))
        for column, value in zip(columns, row.split(), strict=False)
    ]
    return [cell if cell.agrees else replace(cell, note=note) for cell in cells]


def demo_files() -> dict[str, list[dict[str, object]]]:
    """The three surveys as tallies of carcasses, with their release groups.

    The paper prints no tag codes, so these are made up. Nor does it say which wire tag went with
    which genetic result; they are paired by brood year, which changes neither fit.
    """
    surveys = [_hanford_rows(), _south_fork_rows(2012), _south_fork_rows(2013)]
    return {
        "hinrichsen_2016_carcasses.csv": [r for rows, _ in surveys for r in rows if r["count"]],
        "hinrichsen_2016_release_groups.csv": [r for _, rows in surveys for r in rows],
    }


def _south_fork_rows(year: int) -> tuple[Rows, Rows]:
    place = {"survey_year": year, "survey": "South Fork Salmon River"}
    cwt, pbt = SOUTH_FORK[year, "cwt"], SOUTH_FORK[year, "pbt"]
    carcasses, groups = [], []
    unassigned = pbt.sample.determined
    for wire, genetic in zip(cwt.releases, pbt.releases, strict=True):
        code, name, brood = _CODES[wire.name], f"McCall {wire.name} PBT", int(wire.name[:4])
        groups += [_group(wire, code, "cwt", "McCall", brood)]
        groups += [_group(genetic, name, "pbt", "McCall", brood)]
        for adclip, wires, genes in zip(_ADCLIP, wire.tags, genetic.tags, strict=True):
            both = min(wires, genes)
            carcasses += [
                _tally(adclip, both, "read", code, "assigned", name),
                _tally(adclip, wires - both, "read", code, "unassigned"),
                _tally(adclip, genes - both, "no tag", None, "assigned", name),
            ]
        unassigned -= list(map(max, wire.tags, genetic.tags))
    for adclip, rest, failed in zip(_ADCLIP, unassigned, pbt.sample.undetermined, strict=True):
        carcasses.append(_tally(adclip, int(rest), "no tag", None, "unassigned"))
        carcasses.append(_tally(adclip, failed, "no tag", None, "failed"))
    return [place | row for row in carcasses], [row | place for row in groups]


def _hanford_rows() -> tuple[Rows, Rows]:
    place = {"survey_year": 2010, "survey": "Hanford Reach"}
    marked, unmarked, _ = HANFORD.sample.sampled
    carcasses = [
        *(_tally("yes", r.tags[0], "read", _CODES[r.name]) for r in HANFORD.releases),
        _tally("yes", HANFORD_WILD_TAGS, "read", "HRWILD"),
        _tally("yes", marked - sum(r.tags[0] for r in HANFORD.releases), "no tag"),
        _tally("no", unmarked - HANFORD_WILD_TAGS, "not tested"),
    ]
    groups = [
        *(
            _group(r, _CODES[r.name], "cwt", r.name[:-5], int(r.name[-4:]))
            for r in HANFORD.releases
        ),
        _group(Release("wild", 1, 1, 1), "HRWILD", "cwt", None, None) | {"origin": "wild"},
    ]
    return [place | row for row in carcasses], [row | place for row in groups]


def _tally(
    adclip: str,
    count: int,
    cwt_status: str,
    tag_code: str | None = None,
    pbt_status: str = "not tested",
    pbt_release: str | None = None,
) -> dict[str, object]:
    wire = {"count": count, "adclip": adclip, "cwt_status": cwt_status, "tag_code": tag_code}
    return {**wire, "pbt_status": pbt_status, "pbt_release": pbt_release}


def _group(
    release: Release, name: str, tag_type: str, hatchery: str | None, brood_year: int | None
) -> dict[str, object]:
    return {
        "release": name,
        "tag_type": tag_type,
        "mark_fraction": release.mark_fraction,
        "tag_fraction": release.tag_fraction,
        "origin": "hatchery",
        "hatchery": hatchery,
        "brood_year": brood_year,
    }
