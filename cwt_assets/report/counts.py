"""Plots of one survey's redds, live counts, daily counts and marks, and of its share by part."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import cycle
from math import fsum
from statistics import NormalDist

from cwt_assets.report.inks import COLOURS
from cwt_assets.report.rows import Row, column, grouped
from cwt_assets.report.svg import Axis, Panel, percent, shortened

_BLUE, _ORANGE, _GREY = *COLOURS[:2], COLOURS[-1]
_FISH = Axis("Number of fish")


def count_panels(survey: Row) -> list[Panel]:
    """Those that the survey has data for."""
    parts = grouped(survey["escapement_parts"], "method")
    visits = [row for row in survey["spawner_counts"] if row["date"]]
    return [
        *_days([row for row in parts["supplied"] if row["date"]]),
        *_redds([row for row in visits if row["new_redds"] is not None]),
        *_live([row for row in visits if row["live"] is not None], parts["auc_gaussian"]),
        *_peaks([r for r in visits if r["live"] is not None or r["dead"] is not None], survey),
        *_two_events(survey["recapture_counts"]),
        *_shares(survey["share_parts"]),
    ]


class _Calendar:
    """An axis with every day from the rows' first to their last."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.first = date.fromisoformat(min(column(rows, "date")))
        self.days = range(self.place(max(column(rows, "date"))) + 1)
        dates = (self.first + timedelta(day) for day in self.days)
        self.axis = Axis("Date", names=[f"{day.day} {day:%b}" for day in dates])

    def place(self, day: str) -> int:
        return (date.fromisoformat(day) - self.first).days

    def places(self, rows: Sequence[Row]) -> list[int]:
        return [self.place(row["date"]) for row in rows]


def _by_reach(panel: Panel, visits: list[Row]) -> Iterator[tuple[str | None, list[Row], str]]:
    """Each reach's visits in order, with a colour that the legend names if there are few."""
    reaches = grouped(sorted(visits, key=lambda row: (row["reach"] or "", row["date"])), "reach")
    for (reach, own), colour in zip(reaches.items(), cycle(COLOURS), strict=False):
        if 1 < len(reaches) <= len(COLOURS):
            panel.legend[shortened(reach or "all", 14)] = colour
        yield reach, own, colour


def _days(parts: list[Row]) -> Iterator[Panel]:
    if not parts:
        return
    calendar, days = _Calendar(parts), grouped(parts, "date")
    panel, places = Panel("Fish by date", calendar.axis, _FISH), list(map(calendar.place, days))
    seen, filled = (
        [fsum(row[name] or 0 for row in own) for own in days.values()]
        for name in ("counted", "filled")
    )
    panel.bars(places, seen, _BLUE, width=1)
    panel.bars(places, filled, _ORANGE, width=1, bases=seen)
    if any(filled):
        panel.legend |= {"counted": _BLUE, "filled in": _ORANGE}
    yield panel


def _redds(visits: list[Row]) -> Iterator[Panel]:
    if not visits:
        return
    calendar = _Calendar(visits)
    panel = Panel("New redds", calendar.axis, Axis("Number of redds"))
    for _, own, colour in _by_reach(panel, visits):
        panel.line(calendar.places(own), column(own, "new_redds"), colour)
        panel.dots(calendar.places(own), column(own, "new_redds"), colour)
    yield panel


def _live(visits: list[Row], curves: list[Row]) -> Iterator[Panel]:
    if not visits:
        return
    calendar, fitted = _Calendar(visits), [row for row in curves if row["peak_date"]]
    panel = Panel("Live fish", calendar.axis, _FISH)
    for curve in fitted:
        shape = NormalDist(calendar.place(curve["peak_date"]), curve["spread_days"])
        heights = [curve["counted"] * shape.pdf(day) for day in calendar.days]
        panel.line(calendar.days, heights, _GREY)
        panel.legend["Gaussian curve"] = _GREY
    for _, own, colour in _by_reach(panel, visits):
        panel.line(calendar.places(own), column(own, "live"), colour)
        panel.dots(calendar.places(own), column(own, "live"), colour)
    yield panel


def _peaks(visits: list[Row], survey: Row) -> Iterator[Panel]:
    """Drawn where a peak has an expansion or is preferred; else it only repeats the live counts."""
    rows = [row for row in survey["escapement"] if row["method"] == "peak_count"]
    if not (visits and any(row["preferred"] or not row["bound"] for row in rows)):
        return
    calendar = _Calendar(visits)
    panel = Panel("Live and dead fish, with the peak solid", calendar.axis, _FISH)
    for _, own, colour in _by_reach(panel, visits):
        places = calendar.places(own)
        fish = [(row["live"] or 0) + (row["dead"] or 0) for row in own]
        panel.line(places, fish, colour)
        panel.dots(places, fish, colour, hollow=True)
        panel.dots([places[fish.index(max(fish))]], [max(fish)], colour)
    yield panel


def _two_events(rows: list[Row]) -> Iterator[Panel]:
    if not rows:
        return
    fish = {name: sum(column(rows, name)) for name in ("marked", "examined", "recaptured")}
    names = Axis("Count", names=[f"{name} {count:,}" for name, count in fish.items()])
    panel = Panel("Fish in the two events", names, _FISH, sideways=True)
    panel.bars(range(len(fish)), list(fish.values()), _BLUE)
    yield panel


def _shares(parts: list[Row]) -> Iterator[Panel]:
    """Side by side, the parts' weights in the run and in the sample show why pooling errs."""
    if not parts:
        return
    parts = sorted(parts, key=lambda row: (row["reach"] or "", row["first_date"] or ""))
    names = [shortened(row["reach"] or (row["first_date"] or "")[5:], 8) for row in parts]
    panel, places = (
        Panel(
            "Parts of the run", Axis("Reach or first day", names=names), Axis("Share (%)", percent)
        ),
        range(len(parts)),
    )
    for shift, name, label, colour in (
        (-0.2, "total", "of the run", _BLUE),
        (0.2, "sampled", "of the sample", COLOURS[5]),
    ):
        sizes = column(parts, name)
        panel.bars([p + shift for p in places], [n / sum(sizes) for n in sizes], colour, width=0.4)
        panel.legend[label] = colour
    panel.dots(places, column(parts, "p_hatchery"), _ORANGE)
    panel.legend["hatchery-origin"] = _ORANGE
    yield panel
