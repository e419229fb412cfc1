"""Every reason to doubt a number, declared once. Tables store the names, in the column `doubts`."""

from collections.abc import Iterable
from enum import Enum
from functools import cache
from typing import Literal

Quality = Literal["sound", "doubtful", "withheld"]
QUALITIES: tuple[Quality, ...] = ("sound", "doubtful", "withheld")
# A sum inherits a doubt once the parts that bear it hold this share of the sum.
AT_STAKE = 0.1


class Doubt(Enum):
    """Why a number may lie well outside its interval, and what the user can do about it."""

    def __init__(self, wording: str, remedy: str) -> None:
        self.wording, self.remedy = wording, remedy

    # Escapement
    escapement_model = (
        "The recaptures do not bear out the mark-recapture model.",
        "Read the survey's note in the table escapement.",
    )
    run_not_spanned = (
        "The survey may not have spanned the run.",
        "If carcasses came before or after it, supply a total from elsewhere.",
    )
    one_sex = (
        "Only one sex is counted.",
        "To expand to all spawners, declare the survey's scope in cwt.toml.",
    )

    # Totals and samples
    no_total = (
        "The record counts only fish whose heads were taken, so it gives no total and no share.",
        "Add the survey's own counts and escapement under its name.",
    )
    heads_only = (
        "Every fish counted gave a head, so fish without a tag may have been left out.",
        "Check that the record counts all fish.",
    )
    oversampled = ("More fish were sampled than the total holds.", "Check the total.")
    not_random = (
        "The heads were handed in, not sampled at random, so clipped fish may have been missed.",
        "Add the survey's own counts under its name, if you have them.",
    )
    passed_through = (
        "Clips were counted as the fish passed, and a few carcasses' tags stand for them all.",
        "Check that those carcasses are like the run, above all in their share of jacks.",
    )
    one_mark = (
        "Only fish with one kind of mark are counted.",
        "Add the stratum of the other fish to its population.",
    )
    no_sample = ("No sample gives a share.", "Read the survey's note in the view headline.")
    not_sampled = (
        "Nobody sampled much of these fish.",
        "Say so beside the figure: the tags of the sampled fish cannot speak for them.",
    )

    # Tags
    tags_unexpanded = (
        "Many tags have no weight or no release record, so the fish that they stand for are "
        "left out.",
        "Add the missing releases, or the survey's own counts and total.",
    )
    tags_missing = (
        "The files lack many of the tags that were decoded.",
        "Download all recoveries of these strata, not only those of some tag codes.",
    )
    impossible_weight = (
        "The agency's weights cannot be squared with its own total and sample.",
        "Ask the agency which is right.",
    )
    weights_differ = (
        "The agency's weights are far from what its own counts give.",
        "Ask the agency whether it set some carcasses aside.",
    )
    guessed_decoding = (
        "Far fewer tags are listed than were detected, so the decoding rate is a guess.",
        "List every tag, or give cwt_decoded in the catches file.",
    )

    # Shares
    below_marks = (
        "More fish carry a hatchery mark than the tags account for.",
        "Check the clip counts and the release records, and leave the method to be chosen.",
    )
    beyond_marks = (
        "The tags stand for more clipped fish than were seen.",
        "Check the clip counts and the release records.",
    )
    unmarked_at_hatchery = (
        "Most fish at this hatchery show no mark. Unless it takes wild fish, the share is a floor.",
        "Check whether it released unmarked fish, and whether all clips were counted.",
    )
    above_all = (
        "The tags stand for more fish than there were, beyond chance.",
        "Check the total, the counts and the release records.",
    )
    methods_disagree = (
        "Another method gives a clearly different share.",
        "Compare them in hatchery_proportions, and set preferred_method if you know which holds.",
    )
    poor_fit = (
        "The marks found contradict the releases' mark and tag fractions.",
        "Check the fractions, and the marks recorded.",
    )
    unmarked_releases = (
        "It is a floor: these hatcheries also released many fish that no mark here can show.",
        "List the hatcheries under pool_untagged_releases in cwt.toml, or report it as a floor.",
    )
    partly_clipped = (
        "It is a floor: many clipped fish have no tag, and their releases may be only partly "
        "clipped, as the tagged ones are.",
        "List those releases in the release groups, or compare mle_cwt, which takes them as alike.",
    )
    marking_unknown = (
        "It is a floor: no tag says what share of the hatchery fish is marked.",
        "Give mark_fraction under the survey's name in cwt.toml, or add the heads' results.",
    )

    # Populations and release groups
    maybe_same_fish = (
        "Two surveys may be of the same fish, and are counted once.",
        "Set same_fish_as under the survey's name in cwt.toml; [] says that it is of other fish.",
    )
    part_missing = (
        "A part of it has no total, and is left out.",
        "Add that part's escapement under its survey's name.",
    )
    jacks_only = ("Only jacks are counted.", "Add the stratum of the adults to its population.")
    home_unsampled = (
        "The files hold no survey of its home.",
        "Add that place's recoveries, or name its home under [straying.homes] in cwt.toml.",
    )
    released_elsewhere = (
        "Most count as strays, but they were released in another river than their home.",
        'If they are meant to return there, set home = "release_site" under [straying].',
    )
    catch_absent = (
        "The files hold no ocean catch, so the recovery rate counts the rest alone.",
        "Download the recoveries of every fishery.",
    )

    # Cohorts
    escapement_missing = (
        "Escapement seems to be missing from a return year, which looks like heavy fishing.",
        "Add that year's hatchery and spawning-ground recoveries. If so few did return, list "
        "the year under the cohort's checked_years.",
    )
    little_escapement = (
        "Hardly any of the brood was found in the escapement, so it seems nearly all caught.",
        "Check that the files hold this stock's escapement. If so few did return, list the years "
        "under checked_years.",
    )
    tags_unweighted = (
        "Many tags have no weight and count as one fish each, so abundance is too low.",
        "Give those surveys' escapement, with their RMIS catch/sample records or your own counts.",
    )
    catch_missing = (
        "The project holds no ocean catch for a year, so fishing seems too light.",
        "Download that year's ocean recoveries.",
    )
    unfinished = (
        "The brood's later years are not in the project, so its older fish are projected from "
        "other broods' maturation.",
        "Add those years when they are reported.",
    )
    early_ages_unseen = (
        "The brood's first years are not in the project, so its lifetime rates are unknown.",
        "Download the earlier years.",
    )
    ages_absent = (
        "Some ages of that year belong to broods that were not tagged or are not followed.",
        "Compare it only with years that hold the same ages.",
    )
    no_returns = (
        "No fish was found to return at this age or later, so any catch seems to take them all.",
        "Use the rates of younger ages.",
    )
    older_fish = (
        "Many fish were older than the last age, and are counted at it.",
        "Raise the cohort's last_age.",
    )
    few_legal = (
        "Many deaths are inferred from a few fish landed at an age that is mostly undersized.",
        "Check the size limits and lengths, or raise least_legal_share.",
    )
    selective_fishing = (
        "Much of the catch was in mark-selective fisheries, which are not modelled.",
        "Do not apply these rates to unclipped or natural fish.",
    )


def stored(doubts: Iterable[Doubt]) -> str | None:
    """The column `doubts`: names in alphabetical order, with commas between."""
    return ",".join(sorted({doubt.name for doubt in doubts})) or None


@cache
def parsed(column: str | None) -> tuple[Doubt, ...]:
    """The doubts that the column names."""
    return tuple(Doubt[name] for name in column.split(",")) if column else ()


def quality(estimate: float | None, doubts: str | None) -> Quality:
    """The column `quality`."""
    return "withheld" if estimate is None else "doubtful" if doubts else "sound"


def worded(column: str | None) -> str | None:
    """The doubts in sentences."""
    return " ".join(doubt.wording for doubt in parsed(column)) or None
