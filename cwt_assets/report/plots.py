"""The reports' plots, as SVG data URIs. Each is None where there is nothing to draw."""

import base64
import io
from collections.abc import Callable
from functools import partial
from textwrap import shorten

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from cwt_assets.plotting import COLOURS
from cwt_assets.report import wording
from cwt_assets.report.capture import capture_panels
from cwt_assets.report.rows import Row, grouped

BARS = 15
_WIDTH = 9.0
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "cwt",  # The same tables give the same file.
    "text.parse_math": False,  # A dollar sign in a survey's name is only that.
}
_Panel = Callable[[Axes], None]


def _drawn(
    panels: list[_Panel], height: float, *, columns: int = 1, left: float = 0.07
) -> str | None:
    """Margins are fixed, because fitting them would take most of a report's time."""
    if not panels:
        return None
    rows = -(-len(panels) // columns)
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(_WIDTH, height * rows))
        inch = 1 / (height * rows)
        figure.subplots_adjust(left, 0.45 * inch, 0.98, 1 - 0.3 * inch, wspace=0.3, hspace=0.45)
        for index, panel in enumerate(panels):
            panel(figure.add_subplot(rows, columns, index + 1))
        image = io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _column(rows: list[Row], name: str) -> np.ndarray:
    return np.array([row[name] for row in rows], float)


def _short(name: str, width: int = 36) -> str:
    printable = "".join(c if c.isprintable() else " " for c in name)
    return printable if len(printable) <= width else shorten(printable, width, placeholder="...")


def shares(surveys: list[Row]) -> str | None:
    """Each survey's hatchery share with its interval."""
    rows = [row for row in surveys if row["p_hatchery"] is not None][:BARS]

    def draw(ax: Axes) -> None:
        places = range(len(rows))
        ax.hlines(places, _column(rows, "lower"), _column(rows, "upper"), COLOURS[0])
        ax.plot(_column(rows, "p_hatchery"), places, "o", color=COLOURS[0], clip_on=False)
        ax.axvline(1, color="0.7", linestyle=":")
        names = [row["name"] for row in rows]
        ax.set_yticks(
            places,
            [
                _short(name) if names.count(name) == 1 else f"{_short(name, 20)} ({row['survey']})"
                for name, row in zip(names, rows, strict=True)
            ],
        )
        ax.set(
            xlim=(0, None),
            ylim=(len(rows) - 0.5, -0.5),
            title="Hatchery share, with its 95% interval",
        )
        ax.xaxis.set_major_formatter(PercentFormatter(1, 0))

    return _drawn([draw] * bool(rows), 0.8 + 0.24 * len(rows), left=0.3)


def composition(rows: list[Row]) -> str | None:
    """Hatchery fish on the spawning grounds, by hatchery and age."""
    hatcheries = list(dict.fromkeys(row["hatchery"] for row in rows))[:BARS]

    def age_class(age: int | None) -> str:
        return (
            "age unknown"
            if age is None
            else "age 2 or less"
            if age < 3
            else "age 5 or more"
            if age > 4
            else f"age {age}"
        )

    def draw(ax: Axes) -> None:
        start = np.zeros(len(hatcheries))
        for colour, age in zip(COLOURS, map(age_class, (2, 3, 4, 5, None)), strict=False):
            own = grouped((row for row in rows if age_class(row["age"]) == age), "hatchery")
            fish = np.array([_column(own[name], "fish").sum() for name in hatcheries])
            if fish.any():
                ax.barh(range(len(fish)), fish, 0.7, start, label=age, color=colour)
                start += fish
        ax.set_yticks(range(len(hatcheries)), map(_short, hatcheries))
        ax.set(
            ylim=(len(hatcheries) - 0.5, -0.5), title="Hatchery fish", xlim=(0, start.max() * 1.03)
        )
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.legend(
            loc="lower right",
            bbox_to_anchor=(1, 0.98),
            ncols=5,
            borderpad=0,
            handlelength=1,
            columnspacing=1,
        )

    return _drawn([draw] * bool(rows), 0.8 + 0.24 * len(hatcheries), left=0.3)


def evidence(survey: Row) -> str | None:
    """One survey's clip rates, carcasses by period and bootstrap distributions."""
    panels: list[_Panel] = [
        partial(_clip_rates, row)
        for row in survey["clip_tests"]
        if row["fresh_clip_rate"] is not None and row["non_fresh_clip_rate"] is not None
    ]
    for table, method, panel in (
        ("escapement_periods", survey["escapement_method"], _periods),
        ("escapement_bootstraps", survey["escapement_method"], partial(_resamples, False)),
        ("proportion_bootstraps", survey["method"], partial(_resamples, True)),
    ):
        by_method = grouped(survey[table], "method")
        if by_method:
            panels.append(partial(panel, by_method.get(method) or next(iter(by_method.values()))))
    panels += capture_panels(survey["escapement_periods"])
    return _drawn(panels, 2.3, columns=4 if len(panels) == 4 else 3)


def _clip_rates(row: Row, ax: Axes) -> None:
    rates = [row["fresh_clip_rate"], row["non_fresh_clip_rate"]]
    ax.bar_label(
        ax.bar(["fresh", "non-fresh"], rates, 0.6, color=COLOURS[:2]), [*map(wording.share, rates)]
    )
    ax.set(title="Carcasses clipped", yticks=[], ylim=(0, 1.15 * max(rates) or 1))
    ax.spines["left"].set_visible(False)


def _periods(rows: list[Row], ax: Axes) -> None:
    # Weeks may wrap at New Year, so periods stand in their order and not at their numbers.
    places, names = np.arange(len(rows)), [row["period"] for row in rows]
    ax.stairs(
        _column(rows, "handled"),
        np.arange(len(rows) + 1) - 0.5,
        fill=True,
        color=COLOURS[5],
        label="handled",
    )
    ax.plot(places + 0.5, _column(rows, "entries"), ".-", color=COLOURS[1], label="entries")
    step = -(-len(rows) // 6)
    ax.set_xticks(places[::step], names[::step])
    ax.set(title="Carcasses by period", xlabel=f"period ({rows[0]['method']})")
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.margins(y=0.25)
    ax.legend(
        loc="upper center", ncols=2, fontsize=8, borderaxespad=0, handlelength=1, columnspacing=1
    )


def _resamples(is_share: bool, rows: list[Row], ax: Axes) -> None:
    edges = [*_column(rows, "bin_lower"), rows[-1]["bin_upper"]]
    ax.stairs(_column(rows, "resamples"), edges, fill=True, color=COLOURS[0])
    what = "hatchery share" if is_share else "spawners"
    ax.set(title=f"Resampled {what}", xlabel=rows[0]["method"], yticks=[])
    ax.spines["left"].set_visible(False)
    ax.xaxis.set_major_locator(MaxNLocator(3))
    ax.xaxis.set_major_formatter(PercentFormatter(1) if is_share else "{x:,.0f}")


def _by_year(rows: list[Row], ax: Axes, *columns: str, colour: str, label: str = "") -> None:
    """The line breaks at a year without an estimate."""
    found = {row["survey_year"]: row for row in rows}
    years = range(min(found), max(found) + 1)
    value, *ends = ([found.get(year, {}).get(name) for year in years] for name in columns)
    ax.plot(years, np.array(value, float), ".-", color=colour, label=label)
    if ends:
        ax.vlines(years, np.array(ends[0], float), np.array(ends[1], float), colour, alpha=0.5)
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.yaxis.set_major_formatter("{x:,.0f}")


def spawner_trends(series: list[list[Row]]) -> str | None:
    """Each place's spawners, and those of them from hatcheries."""

    def draw(rows: list[Row], ax: Axes) -> None:
        _by_year(rows, ax, "total", "total_lower", "total_upper", colour=COLOURS[0])
        _by_year(rows, ax, "n_hatchery", colour=COLOURS[1])
        ax.set(title=_short(rows[0]["name"], 32), ylim=(0, None))

    shown = [rows for rows in series if any(row["total"] or row["n_hatchery"] for row in rows)]
    return _drawn([partial(draw, rows) for rows in shown], 2.1, columns=3)


def share_trends(series: list[list[Row]]) -> str | None:
    """Each place's hatchery share."""

    def draw(rows: list[Row], ax: Axes) -> None:
        _by_year(rows, ax, "p_hatchery", "lower", "upper", colour=COLOURS[0])
        ax.set(title=_short(rows[0]["name"], 32), ylim=(0, max(ax.get_ylim()[1], 1)))
        ax.yaxis.set_major_formatter(PercentFormatter(1, 0))

    shown = [rows for rows in series if any(row["p_hatchery"] is not None for row in rows)]
    return _drawn([partial(draw, rows) for rows in shown], 2.1, columns=3)


def harvest_trends(rows: list[Row]) -> str | None:
    """The largest fisheries' harvest of tagged releases."""
    series = [own for own in grouped(rows, "name").values() if len(own) > 1][: len(COLOURS)]

    def draw(ax: Axes) -> None:
        for own, colour in zip(series, COLOURS, strict=False):
            _by_year(own, ax, "fish", colour=colour, label=own[0]["name"])
        ax.set(title="Fish of tagged releases caught", ylim=(0, 1.25 * ax.get_ylim()[1]))
        ax.legend(ncols=4, loc="upper left")

    return _drawn([draw] * bool(series), 3.2, left=0.09)
