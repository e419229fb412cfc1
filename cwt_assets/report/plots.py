"""The reports' plots, as SVG data URIs. Each is None where there is nothing to draw."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cwt_assets.methods import WEIGHTED
from cwt_assets.report import wording
from cwt_assets.report.capture import capture_panels
from cwt_assets.report.counts import count_panels
from cwt_assets.report.inks import COLOURS, PALE
from cwt_assets.report.rows import Row, column, grouped
from cwt_assets.report.svg import Axis, Drawing, Panel, drawn, number, percent

BARS = 15
_FISH = Axis("Number of fish")
_BLUE, _ORANGE = COLOURS[:2]
_GREY = COLOURS[-1]


class Columns(NamedTuple):
    """Those of a value, of its interval's ends and of its labels."""

    value: str
    lower: str = "lower"
    upper: str = "upper"
    quality: str = "quality"
    bound: str = "bound"


def estimates(
    panel: Panel,
    places: Sequence[float],
    rows: Sequence[Row],
    columns: Columns,
    colour: str = _BLUE,
) -> None:
    """Points with their intervals. A doubtful one is hollow."""
    values, lower, upper, quality, bounds = ([row.get(name) for row in rows] for name in columns)
    panel.intervals(places, lower, upper, colour)
    for place, value, judged, bound in zip(places, values, quality, bounds, strict=True):
        panel.dots([place], [value], colour, hollow=judged in ("doubtful", "withheld"), bound=bound)


def _trend(panel: Panel, years: list[Row], columns: Columns, colour: str, *methods: str) -> None:
    """The line breaks where a method changes, and between an estimate and a bound."""
    kinds = [[row.get(name) for name in (columns.bound, *methods)] for row in years]
    panel.line(range(len(years)), column(years, columns.value), colour, kinds)
    estimates(panel, range(len(years)), years, columns, colour)


def _share_axis(rows: Sequence[Row]) -> Axis:
    is_phos = all(row["is_spawning"] for row in rows)
    return Axis("pHOS (%)" if is_phos else "Hatchery-origin (%)", percent, (0, 1))


def shares(populations: list[Row]) -> Drawing | None:
    """Each population's hatchery proportion with its interval."""
    rows = [row for row in populations if row["p_hatchery"] is not None][:BARS]
    names = Axis("Population", names=column(rows, "name"))
    panel = Panel("Hatchery-origin fish, with 95% CI", names, _share_axis(rows), sideways=True)
    estimates(panel, range(len(rows)), rows, Columns("p_hatchery"))
    return drawn([panel] if rows else [], 90 + 22 * len(rows))


def composition(rows: list[Row]) -> Drawing | None:
    """Hatchery fish on the spawning grounds, by hatchery and age."""
    hatcheries = list(grouped(rows, "hatchery"))[:BARS]
    names = Axis("Hatchery", names=[wording.hatchery(name) for name in hatcheries])
    panel = Panel("Hatchery-origin spawners", names, _FISH, sideways=True)
    ages = {2: "age 2 or less", 3: "age 3", 4: "age 4", 5: "age 5 or more", None: "age unknown"}
    fish = {(row["age"], row["hatchery"]): row["fish"] for row in rows}
    layers = {label: [fish.get((age, h), 0) for h in hatcheries] for age, label in ages.items()}
    _stack(panel, layers, (*COLOURS[:4], PALE))
    return drawn([panel] if rows else [], 110 + 22 * len(hatcheries))


def _stack(panel: Panel, layers: dict[str, list[float]], colours: Sequence[str]) -> None:
    bases = [0.0] * len(panel.x.names)
    for (label, heights), colour in zip(layers.items(), colours, strict=True):
        if any(heights):
            panel.bars(range(len(bases)), heights, colour, bases=bases)
            panel.legend[label] = colour
            bases = [base + height for base, height in zip(bases, heights, strict=True)]


def evidence(survey: Row) -> Drawing | None:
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
        panels.append(_resamples(rows, Axis("Spawners (fish)", number, ())))
    # Only pooled methods are resampled, and their shares may be far from a weighted one.
    if survey["method"] != WEIGHTED and (rows := leading("proportion_bootstraps", "method")):
        panels.append(_resamples(rows, Axis("Hatchery-origin (%)", percent, ())))
    panels += capture_panels(survey["escapement_periods"])
    return drawn(panels, 220, columns=2)


def _clip_rates(row: Row) -> Panel:
    rates = {"fresh": row["fresh_clip_rate"], "decayed": row["non_fresh_clip_rate"]}
    names = [f"{name} {rate:.0%}" for name, rate in rates.items()]
    panel = Panel("Carcasses clipped", Axis("Condition", names=names), Axis("Clipped (%)", percent))
    panel.bars(range(2), list(rates.values()), _BLUE, width=0.6)
    return panel


def _periods(rows: list[Row]) -> Panel:
    # Weeks may wrap at New Year, so periods stand in their order and not at their numbers.
    periods = Axis("Survey period", names=column(rows, "period"))
    panel = Panel(
        "Carcasses by period",
        periods,
        Axis("Carcasses"),
        legend={"handled": COLOURS[5], "entries": _ORANGE},
    )
    panel.bars(range(len(rows)), column(rows, "handled"), COLOURS[5], width=1)
    panel.line([i + 0.5 for i in range(len(rows))], column(rows, "entries"), _ORANGE)
    return panel


def _resamples(rows: list[Row], axis: Axis) -> Panel:
    panel = Panel(f"Bootstrap: {wording.method(rows[0]['method'])}", axis, Axis("Resamples"))
    middles = [(row["bin_lower"] + row["bin_upper"]) / 2 for row in rows]
    width = rows[0]["bin_upper"] - rows[0]["bin_lower"]
    panel.bars(middles, column(rows, "resamples"), _BLUE, width=width)
    return panel


def _by_year(rows: list[Row], span: list[Row] | None = None) -> tuple[Axis, list[Row]]:
    """A row for every year, so that a line breaks at a year without an estimate."""
    found, covered = {row["survey_year"]: row for row in rows}, column(span or rows, "survey_year")
    years = range(min(covered), max(covered) + 1)
    blank: dict[str, Any] = dict.fromkeys(rows[0])
    return Axis("Year", names=years), [found.get(year, blank) for year in years]


def _fish_trend(title: str, series: list[Row]) -> Panel:
    years, rows = _by_year(series)
    panel = Panel(title, years, _FISH)
    if any(column(rows, "total")):
        total = Columns("total", "total_lower", "total_upper", "total_quality", "total_bound")
        _trend(panel, rows, total, _BLUE, "total_methods")
        panel.legend["all"] = _BLUE
    if any(column(rows, "n_hatchery")):
        _trend(panel, rows, Columns("n_hatchery", "", ""), _ORANGE, "total_methods", "method")
        panel.legend["hatchery-origin"] = _ORANGE
    return panel


def _share_trend(title: str, series: list[Row]) -> Panel:
    years, rows = _by_year(series)
    panel = Panel(title, years, _share_axis(series))
    _trend(panel, rows, Columns("p_hatchery"), _BLUE, "method")
    return panel


def _has_fish(rows: list[Row]) -> bool:
    return any(row["total"] or row["n_hatchery"] for row in rows)


def _has_share(rows: list[Row]) -> bool:
    return any(row["p_hatchery"] is not None for row in rows)


def spawner_trends(series: list[list[Row]]) -> Drawing | None:
    """Each population's spawners, and those of them from hatcheries."""
    return drawn([_fish_trend(s[0]["name"], s) for s in series if _has_fish(s)], 230, columns=2)


def share_trends(series: list[list[Row]]) -> Drawing | None:
    """Each population's hatchery proportion."""
    return drawn([_share_trend(s[0]["name"], s) for s in series if _has_share(s)], 200, columns=2)


def trend(series: list[Row]) -> Drawing | None:
    """One population's fish and hatchery proportion."""
    panels = [_fish_trend("Fish", series)] if _has_fish(series) else []
    panels += [_share_trend("Hatchery proportion", series)] if _has_share(series) else []
    return drawn(panels if len(series) > 1 else [], 260, columns=2)


def by_hatchery(series: list[Row], hatcheries: dict[str | None, dict[int, Row]]) -> Drawing | None:
    """The share of one population that came from each hatchery. The largest come first."""
    years, _ = _by_year(series)

    def summed(names: Sequence[str | None]) -> list[float]:
        parts = [part for name in names for part in hatcheries.get(name, {}).values()]
        by_year = grouped(parts, "survey_year")
        return [sum(part["share"] or 0 for part in by_year[year]) for year in years.names]

    named = [name for name in hatcheries if name and any(summed([name]))]
    layers = {wording.hatchery(name): summed([name]) for name in named[:6]}
    colours = (*COLOURS[: len(layers)], _GREY, PALE)
    layers |= {"other hatcheries": summed(named[6:]), wording.hatchery(None): summed([None])}
    panel = Panel("Where the fish came from", years, Axis("Share of all fish (%)", percent, (0, 1)))
    _stack(panel, layers, colours[-len(layers) :])
    return drawn([panel] if panel.legend else [], 330)


def harvest_trends(rows: list[Row]) -> Drawing | None:
    """The largest fisheries' harvest of tagged releases."""
    series = [own for own in grouped(rows, "name").values() if len(own) > 1][: len(COLOURS)]
    if not series:
        return None
    span = [row for own in series for row in own]
    panel = Panel("Fish of tagged releases caught", _by_year(span)[0], _FISH)
    for own, colour in zip(series, COLOURS, strict=False):
        _trend(panel, _by_year(own, span)[1], Columns("fish"), colour)
        panel.legend[own[0]["name"]] = colour
    return drawn([panel], 360)
