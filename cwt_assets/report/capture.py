"""The plot of capture by period, beside each covariate."""

import json

from cwt_assets.report.inks import COLOURS
from cwt_assets.report.rows import Row, column
from cwt_assets.report.svg import Axis, Panel, percent

_MOST_COVARIATES = 5


def capture_panels(periods: list[Row]) -> list[Panel]:
    """From one survey's `escapement_periods`. A version from before cjs_varying gives none."""
    rows = [row for row in periods if row["capture"] is not None]
    if not rows:
        return []
    axis, places = Axis("Survey period", names=column(rows, "period")), range(len(rows))
    panel = Panel("Capture probability, with 95% CI", axis, Axis("Found (%)", percent))
    capture = column(rows, "capture")
    panel.intervals(
        places, column(rows, "capture_lower"), column(rows, "capture_upper"), COLOURS[0]
    )
    panel.line(places, capture, COLOURS[0])
    panel.dots(places, capture, COLOURS[0])
    if subsampled := [i for i in places if (rows[i]["subsample_every"] or 1) > 1]:
        panel.dots(subsampled, [capture[i] for i in subsampled], COLOURS[1])
        panel.legend["subsampled"] = COLOURS[1]
    conditions = [json.loads(row["conditions"] or "{}") for row in rows]
    names = sorted(set().union(*conditions))[:_MOST_COVARIATES]
    return [panel, *(_covariate(n, axis, [own.get(n) for own in conditions]) for n in names)]


def _covariate(name: str, periods: Axis, values: list[float | None]) -> Panel:
    panel = Panel(name, periods, Axis("In the file's unit", includes=()))
    panel.line(range(len(values)), values, COLOURS[1])
    panel.dots(range(len(values)), values, COLOURS[1])
    return panel
