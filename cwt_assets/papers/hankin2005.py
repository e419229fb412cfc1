"""Hankin, Newman & Hicks 2005: constant fractional marking, and the Willow Creek weir in 2004."""

from dataclasses import replace

from cwt_assets.estimators import hatchery_share
from cwt_assets.papers.figure import Figure

SOURCE = "Hankin, Newman & Hicks 2005"

MARK_FRACTION = 0.25  # Trinity River Hatchery, from the brood of 1999

# Fish examined and fish adipose clipped in the ten weeks from 10 September.
WILLOW_CREEK = {
    "grilse": (
        (79, 105, 112, 54, 24, 9, 0, 2, 9, 4),
        (16, 14, 24, 10, 5, 9, 0, 0, 0, 0),
    ),
    "adults": (
        (195, 307, 506, 284, 240, 145, 2, 15, 30, 17),
        (32, 63, 126, 72, 63, 26, 0, 7, 8, 7),
    ),
}
WILLOW_CREEK_TOTALS = {"grilse": ("398", "78"), "adults": ("1741", "404")}

# The marked fraction with the printed c and c squared.
EXPANSIONS = (
    (0.05, "20", "400"),
    (0.10, "10", "100"),
    (0.20, "5", "25"),
    (0.25, "4", "16"),
    (1 / 3, "3", "9"),
    (0.50, "2", "4"),
)


def figures() -> list[Figure]:
    """The table of c and the weir's totals. The slides print no estimate or simulated result."""
    found = []
    all_marked = hatchery_share(1000, 40, mark_fraction=1)
    for fraction, c, c_squared in EXPANSIONS:
        share = hatchery_share(1000, 40, fraction)
        found += [
            Figure(f"c at {fraction:.0%} marked", c, share.p_hatchery / all_marked.p_hatchery),
            Figure(
                f"Variance multiplier at {fraction:.0%} marked",
                c_squared,
                (share.se / all_marked.se) ** 2,
            ),
        ]
    for size_class, (examined, adclipped) in WILLOW_CREEK_TOTALS.items():
        share = hatchery_share(*WILLOW_CREEK[size_class], MARK_FRACTION)
        found += [
            Figure(f"Willow Creek 2004, {size_class} examined", examined, share.examined),
            Figure(f"Willow Creek 2004, {size_class} adipose clipped", adclipped, share.marked),
        ]
    return [replace(figure, kind="arithmetic") for figure in found]


def demo_files() -> dict[str, list[dict[str, object]]]:
    """The weir's weekly counts as a mark counts file."""
    return {
        "willow_creek_2004_mark_counts.csv": [
            {
                "survey_year": 2004,
                "survey": "Willow Creek weir",
                "period": week,
                "size_class": size_class,
                "examined": examined,
                "adclipped": adclipped,
                "mark_fraction": MARK_FRACTION,
            }
            for size_class, counts in WILLOW_CREEK.items()
            for week, (examined, adclipped) in enumerate(zip(*counts, strict=True), start=1)
        ]
    }
