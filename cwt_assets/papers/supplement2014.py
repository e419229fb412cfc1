"""The 2014 supplement on winter Chinook abundance. It prints season totals and no capture
histories, so its estimates cannot be recomputed; its rates and proportions can.
"""

from dataclasses import replace

from cwt_assets.estimators import Histories
from cwt_assets.papers.figure import Figure

SOURCE = "Winter-run supplement 2014"

# Tables SA.1 and SA.2: tagged, not tagged, recaptured, spawners; recapture rate, share sampled.
SEASONS = {
    2003: (2884, 687, 1896, 4903, "0.66", "0.73"),
    2004: (1436, 541, 828, 3025, "0.58", "0.65"),
    2005: (3476, 1787, 2318, 7205, "0.67", "0.73"),
    2006: (2939, 1712, 1630, 7494, "0.55", "0.62"),
    2007: (811, 251, 565, 1383, "0.70", "0.77"),
    2008: (610, 336, 362, 1368, "0.59", "0.69"),
    2009: (760, 362, 283, 2399, "0.37", "0.47"),
    2010: (452, 104, 318, 722, "0.70", "0.77"),
}


def figures() -> list[Figure]:
    """Each season's recapture rate and sampled proportion."""
    found = []
    for year, (tagged, chopped, recaptured, spawners, rate, sampled) in SEASONS.items():
        counts = [recaptured, tagged - recaptured, chopped]
        periods = Histories.of(["12", "10", "20"], counts).periods
        seen_again = float(periods.seen_again.sum() / periods.put_back.sum())
        found += [
            Figure(f"Table SA.1, recapture rate, {year}", rate, seen_again),
            Figure(
                f"Table SA.2, sampled proportion, {year}", sampled, periods.carcasses / spawners
            ),
        ]
    return [replace(figure, kind="arithmetic") for figure in found]
