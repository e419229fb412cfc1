"""The reports' plots, as SVG data URIs. Each is None where there is nothing to draw."""

from collections.abc import Sequence
from typing import Any

from cwt_assets.methods import WEIGHTED
from cwt_assets.report import wording
from cwt_assets.report.capture import capture_panels
from cwt_assets.report.counts import count_panels
from cwt_assets.report.rows import Row, column, grouped
from cwt_assets.report.svg import COLOURS, Axis, Panel, drawn, number, percent, shortened

BARS = 15
_SHARE = Axis(percent, (0, 1))
_BLUE, _ORANGE = COLOURS[:2]
_GREY, _PALE = COLOURS[-1], "#b4bcc4"


def estimates(
    panel: Panel,
    places: Sequence[float],
    rows: Sequence[Row],
    columns: tuple[str, str, str, str],
    colour: str = _BLUE,
) -> None:
    """`columns` name a value, its interval's ends and its quality. A doubtful one is hollow."""
    values, lower, upper, quality = ([row.get(name) for row in rows] for name in columns)
    panel.intervals(places, lower, upper, colour)
    for place, value, judged in zip(places, values, quality, strict=True):
        panel.dots([place], [value], colour, hollow=judged in ("doubtful", "withheld"))


def shares(populations: list[Row]) -> str | None:
    """Each population's hatchery share with its interval."""
    rows = [row for row in populations if row["p_hatchery"] is not None][:BARS]
    names = Axis(names=[shortened(row["name"], 56) for row in rows])
    panel = Panel("Hatchery share, with its 95% interval", names, _SHARE, sideways=True)
    estimates(panel, range(len(rows)), rows, ("p_hatchery", "lower", "upper", "quality"))
    return drawn([panel] * bool(rows), 60 + 22 * len(rows))


def composition(rows: list[Row]) -> str | None:
    """Hatchery fish on the spawning grounds, by hatchery and age."""
    hatcheries = list(grouped(rows, "hatchery"))[:BARS]
    names = Axis(names=[shortened(wording.hatchery(name), 44) for name in hatcheries])
    panel = Panel("Hatchery fish", names, sideways=True)
    ages = {2: "age 2 or less", 3: "age 3", 4: "age 4", 5: "age 5 or more", None: "age unknown"}
    fish = {(row["age"], row["hatchery"]): row["fish"] for row in rows}
    layers = {label: [fish.get((age, h), 0) for h in hatcheries] for age, label in ages.items()}
    _stack(panel, layers, (*COLOURS[:4], _PALE))
    return drawn([panel] * bool(rows), 77 + 22 * len(hatcheries))


def _stack(panel: Panel, layers: dict[str, list[float]], colours: Sequence[str]) -> None:
    bases = [0.0] * len(panel.x.names)
    for (label, heights), colour in zip(layers.items(), colours, strict=True):
        if any(heights):
            panel.bars(range(len(bases)), heights, colour, bases=bases)
            panel.legend[label] = colour
            bases = [base + height for base, height in zip(bases, heights, strict=True)]


def evidence(survey: Row) -> str | None:
    """One survey's counts, clip rates, carcasses by period and bootstrap distributions."""

    def leading(table: str, method: str) -> list[Row]:
        by_method = grouped(survey[table], "method")
        return by_method.get(survey[method]) or next(iter(by_method.values()), [])

    panels = count_panels(survey) + [
        _clip_rates(row)
        for row in survey["clip_tests"]
        if row["fresh_clip_rate"] is not None and row["non_fresh_clip_rate"] is not None
    ]
    if rows := leading("escapement_periods", "escapement_method"):
        panels.append(_periods(rows))
    if rows := leading("escapement_bootstraps", "escapement_method"):
        panels.append(_resamples(rows, "spawners", Axis(number, ())))
    # Only pooled methods are resampled, and their shares may be far from a weighted one.
    if survey["method"] != WEIGHTED and (rows := leading("proportion_bootstraps", "method")):
        panels.append(_resamples(rows, "hatchery share", Axis(percent, ())))
    panels += capture_panels(survey["escapement_periods"])
    return drawn(panels, 210, columns=4 if len(panels) == 4 else 3)


def _clip_rates(row: Row) -> Panel:
    rates = {"fresh": row["fresh_clip_rate"], "decayed": row["non_fresh_clip_rate"]}
    names = [f"{name} {rate:.0%}" for name, rate in rates.items()]
    panel = Panel("Carcasses clipped", Axis(names=names), Axis(percent))
    panel.bars(range(2), list(rates.values()), _BLUE, width=0.6)
    return panel


def _periods(rows: list[Row]) -> Panel:
    # Weeks may wrap at New Year, so periods stand in their order and not at their numbers.
    periods = Axis(names=column(rows, "period"), label="period")
    panel = Panel(
        "Carcasses by period", periods, legend={"handled": COLOURS[5], "entries": _ORANGE}
    )
    panel.bars(range(len(rows)), column(rows, "handled"), COLOURS[5], width=1)
    panel.line([i + 0.5 for i in range(len(rows))], column(rows, "entries"), _ORANGE)
    return panel


def _resamples(rows: list[Row], what: str, axis: Axis) -> Panel:
    label = wording.method(rows[0]["method"])
    panel = Panel(f"Resampled {what}", Axis(axis.spelt, axis.includes, label=shortened(label, 30)))
    middles = [(row["bin_lower"] + row["bin_upper"]) / 2 for row in rows]
    width = rows[0]["bin_upper"] - rows[0]["bin_lower"]
    panel.bars(middles, column(rows, "resamples"), _BLUE, width=width)
    return panel


def _by_year(rows: list[Row], span: list[Row] | None = None) -> tuple[Axis, list[Row]]:
    """A row for every year, so that a line breaks at a year without an estimate."""
    found, covered = {row["survey_year"]: row for row in rows}, column(span or rows, "survey_year")
    years = range(min(covered), max(covered) + 1)
    blank: dict[str, Any] = dict.fromkeys(rows[0])
    return Axis(names=years), [found.get(year, blank) for year in years]


def _fish_trend(title: str, series: list[Row]) -> Panel:
    years, rows = _by_year(series)
    panel, places = Panel(title, years), range(len(rows))
    for label, colour, columns in (
        ("all", _BLUE, ("total", "total_lower", "total_upper", "total_quality")),
        ("from hatcheries", _ORANGE, ("n_hatchery", "", "", "quality")),
    ):
        if any(values := column(rows, columns[0])):
            panel.line(places, values, colour)
            estimates(panel, places, rows, columns, colour)
            panel.legend[label] = colour
    return panel


def _share_trend(title: str, series: list[Row]) -> Panel:
    years, rows = _by_year(series)
    panel, places = Panel(title, years, _SHARE), range(len(rows))
    panel.line(places, column(rows, "p_hatchery"), _BLUE)
    estimates(panel, places, rows, ("p_hatchery", "lower", "upper", "quality"))
    return panel


def _has_fish(rows: list[Row]) -> bool:
    return any(row["total"] or row["n_hatchery"] for row in rows)


def _has_share(rows: list[Row]) -> bool:
    return any(row["p_hatchery"] is not None for row in rows)


def spawner_trends(series: list[list[Row]]) -> str | None:
    """Each population's spawners, and those of them from hatcheries."""
    return drawn([_fish_trend(s[0]["name"], s) for s in series if _has_fish(s)], 200, columns=2)


def share_trends(series: list[list[Row]]) -> str | None:
    """Each population's hatchery share."""
    return drawn([_share_trend(s[0]["name"], s) for s in series if _has_share(s)], 170, columns=2)


def trend(series: list[Row]) -> str | None:
    """One population's fish and hatchery share."""
    panels = [_fish_trend("Fish", series)] if _has_fish(series) else []
    panels += [_share_trend("Hatchery share", series)] if _has_share(series) else []
    return drawn(panels if len(series) > 1 else [], 240, columns=2)


def make_up(series: list[Row], hatcheries: dict[str | None, dict[int, Row]]) -> str | None:
    """The share of one population that came from each hatchery. The largest come first."""
    years, _ = _by_year(series)

    def summed(names: Sequence[str | None]) -> list[float]:
        parts = [part for name in names for part in hatcheries.get(name, {}).values()]
        by_year = grouped(parts, "survey_year")
        return [sum(part["share"] or 0 for part in by_year[year]) for year in years.names]

    named = [name for name in hatcheries if name]
    layers = {wording.hatchery(name): summed([name]) for name in named[:6]}
    colours = (*COLOURS[: len(layers)], _GREY, _PALE)
    layers |= {"other hatcheries": summed(named[6:]), wording.hatchery(None): summed([None])}
    panel = Panel("Share of all fish", years, _SHARE)
    _stack(panel, layers, colours[-len(layers) :])
    return drawn([panel] * bool(panel.legend), 260)


def harvest_trends(rows: list[Row]) -> str | None:
    """The largest fisheries' harvest of tagged releases."""
    series = [own for own in grouped(rows, "name").values() if len(own) > 1][: len(COLOURS)]
    if not series:
        return None
    span = [row for own in series for row in own]
    panel = Panel("Fish of tagged releases caught", _by_year(span)[0])
    for own, colour in zip(series, COLOURS, strict=False):
        years = _by_year(own, span)[1]
        panel.line(range(len(years)), column(years, "fish"), colour)
        estimates(panel, range(len(years)), years, ("fish", "lower", "upper", "quality"), colour)
        panel.legend[own[0]["name"]] = colour
    return drawn([panel], 320)
