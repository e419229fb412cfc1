"""How much tagging and testing gives a precise hatchery proportion."""

import numpy as np
from matplotlib.figure import Figure

from cwt_assets.estimators import Design, expected_precision
from cwt_assets.estimators.planning.genetics import GRID
from cwt_assets.planning.genetics_scenario import Plan
from cwt_assets.report.plotting import COLOURS, new_figure


def release_rows(plan: Plan) -> list[dict[str, object]]:
    """Precision and expected tags of each release and of all, for each subsample."""
    rows: list[dict[str, object]] = []
    for subsample in plan.subsamples:
        design = expected_precision(plan.survey, plan.tag_fraction, subsample)
        columns = plan.survey.proportions, design.release_se.tolist(), design.release_tags.tolist()
        total = "Total", sum(plan.survey.proportions), design.se, design.expected_tags
        rows += [
            {"tag_fraction": plan.tag_fraction, "subsample": subsample, "release": name}
            | {"proportion": share, "se": se, "cv": se / share if share else None}
            | {"expected_tags": tags}
            for name, share, se, tags in [*zip(plan.names, *columns, strict=True), total]
        ]
    return rows


def design_row(plan: Plan, design: Design) -> dict[str, object]:
    """One design, with its cost."""
    return {
        "tag_fraction": design.tag_fraction,
        "subsample": design.subsample,
        "subsample_rate": round(design.subsample / plan.survey.testable, 10),
        "se": design.se,
        "cv": design.cv,
        "expected_tags": design.expected_tags,
        "cost": plan.costs.of(design) if plan.costs else None,
    }


def verdict(plan: Plan, reaching: list[Design], best: Design | None, fullest: Design) -> str:
    """The answer in words."""
    assumed = (
        f"This assumes {plan.survey.sampled:,} carcasses sampled, "
        f"{plan.survey.failed_fraction:.0%} of tests failing, and families of even success.\n"
    )
    if not reaching:
        return assumed + (
            f"No design reaches a CV of {plan.target_cv:g}. Tagging every fish and testing every "
            f"carcass gives {fullest.cv:.3g}; sample more carcasses."
        )
    if not (best and plan.costs):
        return assumed + "Give [costs] in a scenario file to find the cheapest design."
    return assumed + (
        f"Cheapest design for a CV of {plan.target_cv:g}: tag {best.tag_fraction:.0%} and test "
        f"{best.subsample:,} carcasses, at a cost of {plan.costs.of(best):,.0f}."
    )


def plot(plan: Plan, grid: list[list[Design]], best: Design | None) -> Figure:
    """Contours of the CV, and the same designs by their expected tags."""
    figure, (contours, curve) = new_figure(2, height=4)
    cv = np.array([[design.cv for design in row] for row in grid])
    # Quantiles spread the lines evenly, where equal steps would crowd them into one corner.
    levels = {float(f"{q:.2g}") for q in np.quantile(cv, [0.05, 0.2, 0.4, 0.6, 0.75, 0.9, 0.97])}
    levels = {level for level in levels if abs(level / plan.target_cv - 1) > 0.08}
    for drawn, colour in ((levels, COLOURS[0]), ({plan.target_cv}, COLOURS[1])):
        if inside := sorted(level for level in drawn if cv.min() < level < cv.max()):
            contours.contour(GRID, GRID, cv, inside, colors=colour).clabel(fmt="%g", fontsize=8)
    contours.set(xlim=(0, 1), ylim=(0, 1), title="CV of the hatchery proportion")
    contours.set(xlabel=f"Share of {plan.testable} tested", ylabel="Tagging fraction")
    if best:
        point = best.subsample / plan.survey.testable, best.tag_fraction
        contours.plot(*point, "o", color=COLOURS[1], clip_on=False, label="Cheapest design")
    curve.plot([design.expected_tags for row in grid for design in row], cv.ravel(), ".", ms=3)
    curve.axhline(plan.target_cv, color=COLOURS[1], label=f"Target CV, {plan.target_cv:g}")
    curve.set(xlabel="Expected tag recoveries", ylabel="CV", title="The same designs, by tags")
    curve.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
