"""The plot of capture by period, beside each covariate."""

import json
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from cwt_assets.plotting import COLOURS
from cwt_assets.report.rows import Row

_MOST_COVARIATES = 5


def capture_panels(periods: list[Row]) -> list[Callable[[Axes], None]]:
    """From one survey's `escapement_periods`. A version from before cjs_varying gives none."""
    rows = [row for row in periods if row.get("capture") is not None]
    if not rows:
        return []
    conditions = [json.loads(row["conditions"] or "{}") for row in rows]
    names = sorted(set().union(*conditions))[:_MOST_COVARIATES]
    return [
        partial(_capture, rows),
        *(partial(_covariate, rows, n, [own.get(n) for own in conditions]) for n in names),
    ]


def _capture(rows: list[Row], ax: Axes) -> None:
    capture, lower, upper, every = (
        np.array([row[name] for row in rows], float)
        for name in ("capture", "capture_lower", "capture_upper", "subsample_every")
    )
    places = np.arange(len(rows))
    ax.fill_between(places, lower, upper, color=COLOURS[0], alpha=0.2, linewidth=0)
    ax.plot(places, capture, ".-", color=COLOURS[0])
    if (subsampled := every > 1).any():
        ax.plot(places[subsampled], capture[subsampled], "s", color=COLOURS[1], label="subsampled")
        ax.legend(fontsize=8, handlelength=1)
    ax.set(title="Capture, with its 95% interval", ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
    _axes(rows, ax)


def _covariate(rows: list[Row], name: str, values: list[float | None], ax: Axes) -> None:
    ax.plot(np.array(values, float), ".-", color=COLOURS[1])
    ax.set(title="".join(c if c.isprintable() else " " for c in name[:32]))
    _axes(rows, ax)


def _axes(rows: list[Row], ax: Axes) -> None:
    step = -(-len(rows) // 6)
    ax.set_xticks(range(0, len(rows), step), [row["period"] for row in rows[::step]])
    ax.set(xlabel="period", xlim=(-0.5, len(rows) - 0.5))
    ax.yaxis.set_major_locator(MaxNLocator(4))
