"""The marking-rate experiment's scores as rows, summary tables and a plot."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from math import isnan
from statistics import fmean
from typing import TypeVar

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cwt_assets.report.plotting import COLOURS, new_figure
from cwt_assets.simulation.life_history import Basin
from cwt_assets.simulation.marking_rates import MEASURES, Scenario, Score, Subject

Row = dict[str, object]
K = TypeVar("K", bound=Hashable)

MARKING = {"marking_rate": ""}
SAMPLING = {
    "catch_sampling_rate": "CSR\n",
    "escapement_sampling_rate": "ESR\n",
    "escapement_cv": "ECV\n",
}
TITLES = ("Each hatchery", "Each natural stock", "All natural fish", "All fish")


def score_rows(scores: Sequence[Score]) -> list[Row]:
    """One row per design and subject."""
    return [
        score.design._asdict()
        | score.subject._asdict()
        | {
            name: getattr(score, name)
            for name in ("rmee", "risk", "negative", "age_left_out", "failed")
        }
        for score in scores
    ]


def summary_rows(scores: Sequence[Score], value: str, factors: dict[str, str]) -> list[Row]:
    """One row per subject and one column per level, averaged over the other factors."""
    rows = []
    for subject, own in _grouped(scores, lambda score: score.subject).items():
        row: Row = {"production": _label(subject)}
        for factor, heading in factors.items():
            for level, mean in _means(own, factor, value).items():
                row[f"{heading}{100 * level:.3g}%"] = _formatted(value, mean)
        rows.append(row)
    return rows


def natural_shares(scenario: Scenario) -> dict[str, float]:
    """The share of each river's returns that is expected to be natural."""
    basin = Basin(scenario)
    fish = basin.fates.sum(axis=1) * (basin.smolts * basin.mean_survival)[:, None]
    shares = {}
    for river in scenario.rivers:
        returns = fish[:, [place.river == river for place in basin.places]].sum(axis=1)
        shares[river.name] = float(returns[basin.natural].sum() / (returns.sum() or 1))
    return shares


def plot_risk(scores: Sequence[Score], scenario: Scenario) -> Figure:
    """RISK against the marking rate, at the least and the greatest escapement CV."""
    figure, axes = new_figure(len(MEASURES), height=4.4)
    panels = dict(zip(MEASURES, axes, strict=True))
    shares = natural_shares(scenario)
    colours = {name: COLOURS[index % len(COLOURS)] for index, name in enumerate(shares)}
    styles = {max(scenario.escapement_cvs): "--", min(scenario.escapement_cvs): "-"}
    for subject, own in _grouped(scores, lambda score: score.subject).items():
        for cv, style in sorted(styles.items()):
            at_cv = [score for score in own if score.design.escapement_cv == cv]
            risks = _means(at_cv, "marking_rate", "risk")
            panels[subject.measure].plot(
                list(risks),
                list(risks.values()),
                style,
                marker="o",
                markersize=3,
                color=colours.get(subject.stock, "black"),
            )
    for ax, title in zip(axes, TITLES, strict=True):
        ax.sharey(axes[0])
        ax.set(title=title, xlabel="Marking rate")
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    axes[0].autoscale(axis="y")
    axes[0].set(ylabel="RISK (lower is better)", ylim=(0, None))
    for name, share in shares.items():
        axes[-1].plot([], color=colours[name], label=f"{name}: {share:.0%} of returns natural")
    for cv, style in sorted(styles.items()):
        axes[-1].plot([], style, color="black", label=f"Escapement CV {cv:.0%}")
    figure.legend(loc="outside right center", frameon=False)
    figure.suptitle(
        f"Simulated production estimates: {scenario.runs:,} runs, mean over the sampling rates"
    )
    return figure


def _means(scores: Sequence[Score], factor: str, value: str) -> dict[float, float]:
    levels = _grouped(scores, lambda score: float(getattr(score.design, factor)))
    return {level: fmean(getattr(score, value) for score in own) for level, own in levels.items()}


def _grouped(scores: Sequence[Score], key: Callable[[Score], K]) -> dict[K, list[Score]]:
    groups = defaultdict(list)
    for score in scores:
        groups[key(score)].append(score)
    return groups


def _label(subject: Subject) -> str:
    totals = dict(zip(MEASURES[2:], TITLES[2:], strict=True))
    return totals.get(subject.measure, f"{subject.stock} {subject.measure}")


def _formatted(value: str, mean: float) -> str:
    if isnan(mean):
        return "none"
    return f"{mean:.2f}" if value == "risk" else f"{mean:+z.1%}"
