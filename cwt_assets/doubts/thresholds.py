"""Every threshold that a check uses, with the reason for its value."""

from typing import Self


class Threshold(float):
    """A number that knows why it is what it is. The manual and the workbook print the reason."""

    reason: str

    def __new__(cls, value: float, reason: str = "") -> Self:
        threshold = super().__new__(cls, value)
        threshold.reason = reason
        return threshold


AT_STAKE = Threshold(
    0.1, "A smaller part seldom moves a number by as much as its own interval is wide."
)
MOST = Threshold(0.5, "Past half, what is unknown outweighs what is known.")

# Records
WEIGHT_TOLERANCE = Threshold(
    0.15,
    "A weight is arithmetic, so chance plays no part. Agencies differ by this much in how they "
    "allow for lost tags and unopened heads.",
)
NEARLY_ALL = Threshold(
    0.99,
    "A hatchery that tags every fish still gets back more than one in a hundred with a poor clip "
    "or a shed tag.",
)
ADULT_LENGTH = Threshold(
    750, "Agencies part jacks from adults at 610 mm or less, and most adult Chinook are this long."
)
ONE_SEX_FISH = Threshold(30, "So many fish are not all of one sex by chance.")
USUAL_DECODING = Threshold(0.8, "Laboratories decode nearly every tag that they detect.")
CLIPS_OVERLOOKED = Threshold(
    10, "Releases of one brood seldom survive so unequally that nine in ten of these stay away."
)
WILD_TAGS = Threshold(10, "Fewer tags say too little of a release to question its record.")
TELLING_RELEASES = Threshold(
    10, "Over a third of RMIS's releases have no tag, so ten without one is not chance."
)

# Counts of spawners
LONGEST_GAP = Threshold(
    7, "A longer gap can hide the peak of a run, and the days beside it then say little."
)
WEEK = Threshold(7, "The mix of hatchery and natural fish seldom changes much in less.")

# Shares
SMALL_GAP = Threshold(0.02, "Shed tags and poor clips leave a gap of a point or two everywhere.")
SMALL_PART = Threshold(0.05, "The same gap, as a part of the share.")
BY_CHANCE = Threshold(2, "Chance exceeds two standard errors once in twenty times.")
RARELY_BY_CHANCE = Threshold(
    2.5, "Stricter, because a share that cannot fall below 0 errs upward more often than down."
)
TWOFOLD = Threshold(2, "No reader takes two figures so far apart for the same answer.")
WIDEST_INTERVAL = Threshold(
    0.5, "A wider interval cannot say whether most fish or few are from hatcheries."
)

# Populations
SAME_TAGS = Threshold(
    0.8, "Two lists of one survey's tags differ by the few that were misread or came late."
)

# Ages
FEW_AGED = Threshold(10, "With fewer, an age that holds a quarter of the fish is often missed.")
MISREAD_SCALES = Threshold(
    0.25, "Readers miss about one scale in fifteen. A wrong notation misses nearly all."
)

# Cohorts
HOLE = Threshold(0.1, "Returns vary from year to year, but seldom tenfold against the rest.")
EXPECTED_TAGS = Threshold(10, "With fewer expected, finding none can be chance.")
TOO_MUCH_MISSING = Threshold(0.3, "With more missing, a rate is more guess than estimate.")
LITTLE_ESCAPEMENT = Threshold(0.05, "Few fisheries take nineteen fish in twenty.")
STRAYS_ALONE = Threshold(0.01, "Strays make up this much of a cohort whose home is not sampled.")
FEW_LEGAL = Threshold(0.1, "Below this, each landed fish implies nine or more that were released.")

THRESHOLDS = {name: value for name, value in dict(vars()).items() if isinstance(value, Threshold)}
