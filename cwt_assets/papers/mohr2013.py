"""The upper Sacramento River carcass surveys of 2010 (Mohr & Satterthwaite 2013)."""

from dataclasses import asdict, dataclass, replace

from cwt_assets.estimators import (
    DecodedTags,
    HatcheryProportion,
    SampleCounts,
    hatchery_proportion,
    misclassification_tests,
)
from cwt_assets.estimators.origin.expansion_samples import CASES
from cwt_assets.papers.figure import Figure, Kind

SOURCE = "Mohr & Satterthwaite 2013"
SURVEY_YEAR = 2010


@dataclass(frozen=True)
class Survey:
    """A survey's counts (Table 3), and its case 1 values as the agency reported them (Table 4)."""

    name: str
    fresh: SampleCounts
    non_fresh: SampleCounts
    sample_factor: float
    p_hatchery: float
    n_hatchery: int

    @property
    def counts(self) -> SampleCounts:
        """Fresh and non-fresh carcasses together."""
        return self.fresh + self.non_fresh

    @property
    def escapement(self) -> int:
        """Not printed. The paper's N_H is this times its rounded p_H."""
        return round(self.n_hatchery / self.p_hatchery)

    @property
    def production_factor(self) -> float:
        """Not printed: the mean over tags that equation 26 needs to give the paper's p_H."""
        counts = self.counts
        p_adclip = counts.adclipped / counts.examined
        return self.p_hatchery / (p_adclip * counts.cwt_detected / counts.heads_processed)

    def estimate(self, case: int) -> HatcheryProportion:
        """The expansion, with every detected tag decoded and from one stand-in release."""
        tags = DecodedTags([self.counts.cwt_detected], [self.production_factor], [True])
        return hatchery_proportion(
            self.fresh, self.non_fresh, tags, case=case, escapement=self.escapement
        )


FALL = Survey(
    "Fall", SampleCounts(290, 59, 58, 55), SampleCounts(1124, 70, 70, 61), 11.66, 0.20, 3274
)
LATE_FALL = Survey(
    "Late fall", SampleCounts(187, 28, 27, 27), SampleCounts(622, 17, 17, 14), 5.52, 0.06, 257
)

# p(adc) and p(cwt|adc) of fresh, non-fresh and all carcasses.
TABLE_3 = {
    FALL: (("0.20", "0.95"), ("0.06", "0.87"), ("0.09", "0.91")),
    LATE_FALL: (("0.15", "1.00"), ("0.03", "0.82"), ("0.06", "0.93")),
}
# p(adc,cwt), r_c, F_samp, p_H and N_H under cases 1 to 4.
TABLE_4 = {
    FALL: (
        ("0.08", "1", "11.66", "0.20", "3274"),
        ("0.18", "2.23", "26.00", "0.45", "7302"),
        *[("0.19", "2.33", "27.21", "0.47", "7641")] * 2,
    ),
    LATE_FALL: (
        ("0.05", "1", "5.52", "0.06", "257"),
        ("0.14", "2.69", "14.86", "0.16", "692"),
        *[("0.15", "2.89", "15.95", "0.17", "742")] * 2,
    ),
}
# Fresh over non-fresh for p(adc) and for p(cwt|adc), the test of the latter, and % non-fresh.
TEXT = {FALL: ("3.3", "1.1", "0.118", "79"), LATE_FALL: ("5.5", "1.2", "0.053", "77")}

NOTES = {
    "Late fall: Fisher p, tags given a clip": (
        "The exact value for 27 of 27 against 14 of 17 is 680/13,244; cause unknown."
    ),
    **{
        f"Fall, case {case}: N_H": (
            "The paper scales an unrounded N_H,1 (3,274.4, from the escapement of 16,372 in RMIS) "
            "but prints only 3,274."
        )
        for case in (2, 3, 4)
    },
    "Fall: F_samp by eq. 15": (
        "The paper quotes the agency's factor, whose counts (RMIS: 1,415 examined, 130 clipped, "
        "117 tags decoded) differ from Table 3's."
    ),
    "Late fall: F_samp by eq. 15": (
        "The paper quotes the agency's factor, whose counts (RMIS: 811 examined, 47 clipped, "
        "43 of 44 tags decoded) differ from Table 3's."
    ),
}


def figures() -> list[Figure]:
    """Tables 3 and 4, and the ratios and tests in the text."""
    pooled = misclassification_tests(
        FALL.fresh + LATE_FALL.fresh, FALL.non_fresh + LATE_FALL.non_fresh
    )
    found = [figure for survey in TABLE_3 for figure in (*_table_3(survey), *_table_4(survey))]
    found.append(_figure("Both runs: Fisher p, tags given a clip", "0.0156", pooled.p_false_clips))
    return [
        figure
        if figure.agrees
        else replace(figure, note=NOTES.get(figure.quantity, "Cause unknown."))
        for figure in found
    ]


def _table_3(survey: Survey) -> list[Figure]:
    name, found, rates = survey.name, [], []
    conditions = {"fresh": survey.fresh, "non-fresh": survey.non_fresh, "all": survey.counts}
    for (condition, counts), printed in zip(conditions.items(), TABLE_3[survey], strict=True):
        tags = DecodedTags([counts.cwt_detected], [1], [True])
        result = hatchery_proportion(counts, None, tags, case=1)
        found += [
            _figure(f"{name}, {condition}: p(adc)", printed[0], result.p_adclip, "arithmetic"),
            _figure(
                f"{name}, {condition}: p(cwt|adc)",
                printed[1],
                result.p_cwt_given_adclip,
                "arithmetic",
            ),
        ]
        rates.append([figure.computed for figure in found[-2:]])
    clip_ratio, tag_ratio, p_value, percent = TEXT[survey]
    tests = misclassification_tests(survey.fresh, survey.non_fresh)
    non_fresh = 100 * survey.non_fresh.examined / survey.counts.examined
    return [
        *found,
        _figure(
            f"{name}: p(adc), fresh over non-fresh",
            clip_ratio,
            rates[0][0] / rates[1][0],
            "arithmetic",
        ),
        _figure(
            f"{name}: p(cwt|adc), fresh over non-fresh",
            tag_ratio,
            rates[0][1] / rates[1][1],
            "arithmetic",
        ),
        _figure(f"{name}: Fisher p, clips (printed as < 0.0001)", "0.0000", tests.p_missed_clips),
        _figure(f"{name}: Fisher p, tags given a clip", p_value, tests.p_false_clips),
        _figure(f"{name}: % of carcasses non-fresh", percent, non_fresh, "arithmetic"),
    ]


def _table_4(survey: Survey) -> list[Figure]:
    """Case 1's p_H and N_H are inputs here, so they are not offered as recomputed."""
    found = []
    for case, printed in zip(CASES, TABLE_4[survey], strict=True):
        result, name = survey.estimate(case), f"{survey.name}, case {case}"
        found.append(_figure(f"{name}: p(adc,cwt)", printed[0], result.p_adclip_cwt))
        if case == 1:
            quantity = f"{survey.name}: F_samp by eq. 15"
            found.append(_figure(quantity, printed[2], result.sample_factor, "solved input"))
            continue
        ratio = _figure(f"{name}: r_c", printed[1], result.ratio)
        found += [
            ratio,
            _figure(
                f"{name}: F_samp by eq. 28",
                printed[2],
                survey.sample_factor * ratio.computed,
                "solved input",
            ),
            _figure(f"{name}: p_H", printed[3], result.p_hatchery, "solved input"),
            _figure(f"{name}: N_H", printed[4], result.n_hatchery, "solved input"),
        ]
    return found


def _figure(
    quantity: str, published: str, computed: float | None, kind: Kind = "estimate"
) -> Figure:
    assert computed is not None, quantity
    return Figure(quantity, published, computed, kind=kind)


def demo_files() -> dict[str, list[dict[str, object]]]:
    """Both surveys as native input files. The paper prints no tag codes, so each has a stand-in."""
    counts: list[dict[str, object]] = []
    escapements: list[dict[str, object]] = []
    tags: list[dict[str, object]] = []
    releases: list[dict[str, object]] = []
    for survey in FALL, LATE_FALL:
        run = survey.name.lower()
        key = {"survey_year": SURVEY_YEAR, "survey": f"Upper Sacramento {run} run"}
        release = f"stand-in-{run.replace(' ', '-')}"
        counts += [
            {**key, "condition": "fresh", **asdict(survey.fresh)},
            {**key, "condition": "non-fresh", **asdict(survey.non_fresh)},
        ]
        source = f"{SOURCE}, Table 4: N_H divided by p_H"
        escapements.append({**key, "escapement": survey.escapement, "source": source})
        tags.append({**key, "tag_code": release, "count": survey.counts.cwt_detected})
        releases.append(
            {
                "release": release,
                "tag_type": "cwt",
                "mark_fraction": round(1 / survey.production_factor, 6),
                "tag_fraction": 1.0,
                "tag_fraction_unmarked": 0.0,
                "hatchery": "Stand-in for all hatcheries",
            }
        )
    return {
        "upper_sacramento_2010_survey_counts.csv": counts,
        "upper_sacramento_2010_escapements.csv": escapements,
        "upper_sacramento_2010_tag_counts.csv": tags,
        "upper_sacramento_2010_release_groups.csv": releases,
    }
