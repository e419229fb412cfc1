"""The hatchery proportion from a survey's own counts, under each case of misread clips.

The estimates are Mohr & Satterthwaite's (2013). Their variances, which the paper leaves underived,
are in docs/methods/hatchery-proportion.md.
"""

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.origin.expansion_results import (
    HatcheryProportion,
    assemble,
    tag_warnings,
)
from cwt_assets.estimators.origin.expansion_samples import (
    DecodedTags,
    SampleCounts,
    TagTally,
    check_amount,
    check_escapement,
    samples_for_case,
)
from cwt_assets.estimators.origin.expansion_sums import Parts, Recipe, Scaling
from cwt_assets.estimators.origin.misclassification import misclassification_tests
from cwt_assets.estimators.uncertainty import FEW_TAGS


def hatchery_proportion(
    fresh: SampleCounts,
    non_fresh: SampleCounts | None,
    tags: DecodedTags,
    *,
    case: int,
    escapement: float | None = None,
    escapement_se: float = 0.0,
    adclipped_escapement: float | None = None,
) -> HatcheryProportion:
    """Estimate the proportion and number of hatchery-origin fish by expanding coded-wire tags.

        p_H = (clipped / examined) (tags detected / heads processed) mean(production factor)

    The mean is over all decoded tags, with 0 for one not of hatchery origin or with no factor.

    Parameters
    ----------
    fresh : SampleCounts
        The fresh carcasses, or all of them if condition was not recorded.
    non_fresh : SampleCounts or None
        The other carcasses. If condition was not recorded, pass None and use case 1.
    tags : DecodedTags
        The decoded tags of all carcasses, fresh or not.
    case : {1, 2, 3, 4}
        What may be wrong with the adipose clips recorded on non-fresh carcasses: 1 nothing, 2 some
        are missed, 3 some are imagined, 4 both.
    escapement : float, optional
        The total N, which turns the proportion into numbers of fish.
    escapement_se : float, default 0
        The standard error of `escapement` or, without one, of `adclipped_escapement`.
    adclipped_escapement : float, optional
        A count of all clipped fish, which replaces the sample's clip rate (eq. 27). With an
        `escapement` too, p_H is N_H / N. Without one, p_H keeps the sample's clip rate.

    Returns
    -------
    HatcheryProportion
        `p_hatchery` (p_H), with its `se` and `confidence_interval()`; `n_hatchery` (N_H),
        `n_natural` and `warnings`. What the data given cannot say is None.

    Raises
    ------
    NotEstimableError
        If clips were seen but no tag was decoded, if the case needs fresh carcasses, clips or tags
        and there are none, or if at least half of the hatchery tags have no production factor.

    References
    ----------
    Mohr & Satterthwaite (2013), San Francisco Estuary and Watershed Science 11(4), eq. 1-29.

    Examples
    --------
    The counts are the fish examined, those clipped, the heads processed and the tags detected.

    >>> from cwt_assets.estimators import DecodedTags, SampleCounts, hatchery_proportion
    >>> tags = DecodedTags(count=[50, 66], production_factor=[4.0, 1.0], hatchery=[True, True])
    >>> fresh, non_fresh = SampleCounts(290, 59, 58, 55), SampleCounts(1124, 70, 70, 61)
    >>> result = hatchery_proportion(fresh, non_fresh, tags, case=4, escapement=16372)
    >>> round(result.p_hatchery, 3), round(result.se, 3), round(result.n_hatchery)
    (0.442, 0.059, 7243)
    """
    recipe = counts_recipe(
        fresh, non_fresh, tags.tally, case, escapement, escapement_se, adclipped_escapement
    )
    return assemble(recipe, tags, tags.count, tags.count)


def counts_recipe(
    fresh: SampleCounts,
    non_fresh: SampleCounts | None,
    tags: TagTally,
    case: int,
    escapement: float | None,
    escapement_se: float,
    adclipped_escapement: float | None,
) -> Recipe:
    """The arithmetic of `hatchery_proportion` that comes before the sums over tag codes."""
    clips, heads = samples_for_case(fresh, non_fresh, case)
    everything = fresh + non_fresh if non_fresh else fresh
    check_escapement(escapement, escapement_se)
    _check_estimable(everything, clips, heads, tags, adclipped_escapement)
    warnings = _count_warnings(everything, tags, escapement, adclipped_escapement)
    counted = bool(adclipped_escapement and escapement)
    if not counted and 0 < clips.adclipped < FEW_TAGS <= tags.decoded:
        warnings.append(
            f"The clip rate rests on few clipped carcasses ({clips.adclipped}). "
            f"With under {FEW_TAGS}, the interval is only a rough guide."
        )
    if non_fresh and case <= 2:
        # Missed clips do no harm once the clip rate is not taken from non-fresh carcasses.
        tests = misclassification_tests(fresh, non_fresh)
        warnings += tests.warnings if case == 1 and not counted else tests.tag_warnings

    p_adclip = clips.adclipped / clips.examined
    p_cwt = _fraction(heads.cwt_detected, heads.heads_processed)
    ratio = _fraction(p_cwt, _fraction(everything.cwt_detected, everything.heads_processed))
    if ratio and not counted:
        ratio *= p_adclip / (everything.adclipped / everything.examined)

    # Where more were examined than the escapement, the variance is that of a census.
    one_fish = 1 / max(escapement, everything.examined) if escapement else 0.0
    shares = _scaling(tags, heads, clips.adclipped, clips.examined, one_fish)
    numbers, clipped_fish, cv = None, None, escapement_se / escapement if escapement else 0.0
    if adclipped_escapement:
        clipped_fish = adclipped_escapement
        # A count of all clips is a sample of everything, whose size then cancels.
        census = max(clipped_fish, everything.adclipped)
        numbers = _scaling(tags, heads, census, census, 1 / census)._replace(scale=clipped_fish)
        if escapement:
            p_adclip = clipped_fish / escapement
            shares = numbers._replace(scale=p_adclip, scale_cv=cv)
        else:
            numbers = numbers._replace(scale_cv=escapement_se / clipped_fish)
    elif escapement:
        clipped_fish = escapement * p_adclip
        numbers = shares._replace(scale=escapement, scale_cv=cv)

    parts = Parts(
        sample_factor=clipped_fish * p_cwt / tags.decoded if clipped_fish and p_cwt else None,
        p_adclip=p_adclip,
        p_cwt_given_adclip=p_cwt,
        p_adclip_cwt=p_adclip * (p_cwt or 0),
        ratio=ratio,
        f_e=_fraction(everything.examined, escapement),
        f_a=_fraction(everything.heads_processed, everything.adclipped),
        f_d=_fraction(tags.decoded, everything.cwt_detected),
    )
    return Recipe(shares, numbers, parts, warnings + tag_warnings(tags), escapement, cv, counted)


def _scaling(
    tags: TagTally, heads: SampleCounts, adclipped: float, examined: float, one_fish: float
) -> Scaling:
    """Each code's share of the stratum, p(adc) p(cwt|adc) p(i|adc,cwt) F_prod, and its variance."""
    curvature = 1 / examined - one_fish
    if not adclipped:
        return Scaling(1, 1 / examined, one_fish, 0, curvature)

    p_adclip, p_cwt = adclipped / examined, heads.cwt_detected / heads.heads_processed
    weight = p_adclip * p_cwt / tags.decoded
    seen = min(heads.heads_processed * one_fish / p_adclip, 1)
    unseen = (1 - seen) / heads.heads_processed
    shared = (
        (1 - p_adclip) / adclipped
        + seen * (1 - p_cwt) / heads.cwt_detected
        - 1 / tags.decoded
        + one_fish
    )
    return Scaling(weight, weight, one_fish, shared, curvature, unseen / p_cwt, unseen)


def _check_estimable(
    everything: SampleCounts,
    clips: SampleCounts,
    heads: SampleCounts,
    tags: TagTally,
    adclipped_escapement: float | None,
) -> None:
    if adclipped_escapement is not None:
        check_amount("adclipped_escapement", adclipped_escapement)
    if not everything.examined:
        raise NotEstimableError(
            "No fish was examined for a clip. Give the number examined, clipped or not."
        )
    if not clips.examined:
        raise NotEstimableError(
            "No fresh carcass was examined, and cases 2 to 4 take the clip rate from those alone. "
            "Record each carcass's condition, or use case 1, which trusts every clip."
        )
    if not (everything.adclipped or tags.decoded or adclipped_escapement):
        return
    if adclipped_escapement == 0:
        raise NotEstimableError(
            "The count of clipped fish is given as 0, yet the sample holds clips or tags. "
            "Correct the count, or leave it empty."
        )
    if not everything.adclipped:
        raise NotEstimableError(
            "The sample holds no clipped fish, yet tags were decoded or clips were counted "
            "elsewhere. Give the counts of the sample that the heads came from."
        )
    if not everything.heads_processed:
        raise NotEstimableError(
            f"Clipped fish were seen ({everything.adclipped:,}) but no head was processed. "
            "Add the laboratory's results when they arrive."
        )
    if not tags.decoded:
        raise NotEstimableError(
            f"Clipped fish were seen ({everything.adclipped:,}) but no tag was decoded, so their "
            "hatchery and marking rate are unknown. Add this survey's tag codes, or pool it with "
            "a neighbouring one."
        )
    if not everything.cwt_detected:
        raise NotEstimableError(
            f"Tags were decoded ({tags.decoded:,}) but the counts say that no head held one. "
            "Correct the number of tags detected."
        )
    if not clips.adclipped:
        raise NotEstimableError(
            f"None of the fresh carcasses ({clips.examined:,}) was clipped, though non-fresh ones "
            "held tags, so cases 2 to 4 would give a false 0. Use case 1, or pool surveys."
        )
    if not heads.cwt_detected:
        raise NotEstimableError(
            "No head of a fresh carcass was processed and found to hold a tag, and cases 3 and 4 "
            "use those heads alone. Use case 2, which takes the non-fresh heads too."
        )


def _count_warnings(
    everything: SampleCounts,
    tags: TagTally,
    escapement: float | None,
    adclipped_escapement: float | None,
) -> list[str]:
    """Counts that contradict one another."""
    warnings = []
    if escapement and everything.examined > escapement:
        warnings.append(
            f"More fish were examined ({everything.examined:,}) than the total "
            f"({escapement:,.0f}). Check that both cover the same fish."
        )
    if tags.decoded > everything.cwt_detected:
        warnings.append(
            f"More tags were decoded ({tags.decoded:,}) than the counts say were detected "
            f"({everything.cwt_detected:,}). Check that both cover the same fish."
        )
    if not adclipped_escapement:
        return warnings
    if everything.adclipped > adclipped_escapement:
        warnings.append(
            f"The sample holds more clipped fish ({everything.adclipped:,}) than were counted in "
            f"the whole run ({adclipped_escapement:,.0f}). Check that both cover the same fish."
        )
    if escapement and adclipped_escapement > escapement:
        warnings.append(
            f"More clipped fish were counted ({adclipped_escapement:,.0f}) than the total "
            f"({escapement:,.0f}). Check that both cover the same fish."
        )
    if not escapement:
        warnings.append(
            "Without a total escapement, only the numbers of fish use the counted clips. The "
            f"proportion uses the sample's clip rate ({everything.adclipped:,} of "
            f"{everything.examined:,}), and is right only if unclipped fish were tallied too."
        )
    return warnings


def _fraction(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None
