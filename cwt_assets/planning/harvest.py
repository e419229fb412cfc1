"""The answers to the planning questions of Bernard, Marshall & Clark (1998), sections 1 to 3."""

import math
from dataclasses import replace

import numpy as np
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import Programme, pool_seasons
from cwt_assets.estimators.planning import optima
from cwt_assets.estimators.planning import risk as planning_risk
from cwt_assets.estimators.uncertainty import FEW_TAGS
from cwt_assets.planning.answer import Answer, Row, finish
from cwt_assets.planning.outlook import Outlook
from cwt_assets.report.plotting import COLOURS, new_figure

_MOST_BARS = 25


def risk(outlook: Outlook) -> Answer:
    """Each cohort's risk of undetected harvest, and the number to tag for the target risk."""
    scenario = outlook.scenario
    figure, (ax,) = new_figure()
    answer = Answer([], [], [], figure)
    for index, cohort in enumerate(scenario.cohorts):
        harvest = outlook.programme([index]).harvest[:, 0]
        counted = np.flatnonzero((harvest > 0) & (harvest >= scenario.min_harvest))
        if not counted.size:
            raise InputError(
                f"No stratum has that much harvest of {cohort.name}. Lower min_harvest."
            )
        rates, tagged = outlook.recovery_rates[counted, index], cohort.rate * cohort.size
        needed, note = None, None
        try:
            needed = planning_risk.tags_needed(rates, scenario.target_risk, cohort.size)
        except NotEstimableError as reason:
            note = str(reason)
        as_planned = planning_risk.undetected_harvest_risk(rates, tagged)
        cost = cohort.full_cost * needed / cohort.size if needed and cohort.has_cost else None
        answer.summary.append(
            {"cohort": cohort.name, "strata": counted.size, "tagged": round(tagged)}
            | {"risk": as_planned, "target_risk": scenario.target_risk, "tagged_needed": needed}
            | {"cost": cost, "note": note}
        )
        chances = planning_risk.detection_chances(rates, tagged)
        answer.detail.extend(
            {"cohort": cohort.name, "stratum": scenario.strata[i].name, "harvest": harvest[i]}
            | {"recovery_rate": rate, "expected_tags": rate * tagged, "chance_of_a_tag": chance}
            for i, rate, chance in zip(counted, rates, chances, strict=True)
        )
        numbers = np.linspace(0, min(1.5 * max(tagged, needed or cohort.size), cohort.size), 200)
        risks = [planning_risk.undetected_harvest_risk(rates, number) for number in numbers]
        (line,) = ax.plot(numbers, risks, label=cohort.name)
        ax.plot(tagged, as_planned, "o", c=line.get_color())
    answer.notes.append(
        "The risk is that of finding no tag in at least one of the strata counted. Strata with no "
        "anticipated harvest, or less than min_harvest, are not counted."
    )
    ax.set(xlabel="Fish tagged (dots: as planned)", ylabel="Risk of undetected harvest")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    finish(ax, scenario.target_risk)
    return answer


def precision(outlook: Outlook) -> Answer:
    """Each cohort's variance as planned, and the tagging that reaches the target CV."""
    scenario, target = outlook.scenario, outlook.scenario.target_cv or 0.1
    figure, (ax,) = new_figure()
    answer = Answer([], [], [], figure)
    for index, cohort in enumerate(scenario.cohorts):
        programme = outlook.programme([index])
        rate, note = None, None
        try:
            rate = float(optima.optimal_tagging(programme, 1, target_cv=target).rates[0])
        except NotEstimableError as reason:
            note = str(reason)
        answer.summary.append(
            {"cohort": cohort.name, "tagging_rate": cohort.rate}
            | _totals(programme)
            | {"target_cv": target, "rate_needed": rate}
            | {"budget_needed": rate * cohort.full_cost if rate and cohort.has_cost else None}
            | {"note": note}
        )
        columns = programme.harvest, programme.expected_tags, programme.cell_variance
        answer.detail.extend(
            {"cohort": cohort.name, "stratum": stratum.name}
            | {"harvest": fish, "expected_tags": tags, "variance": variance}
            for stratum, (fish, tags, variance) in zip(
                scenario.strata, np.hstack(columns), strict=True
            )
            if fish
        )
        if (tags := programme.expected_tags.sum()) < FEW_TAGS:
            answer.notes.append(
                f"{cohort.name} should yield only {tags:.3g} tags, so harvest may well go "
                "undetected. See: cwt plan risk"
            )
        rates = np.geomspace(min(cohort.rate, rate or 1) / 2, 1, 100)
        cvs = [replace(programme, tagging_rate=np.array([each])).cv for each in rates]
        (line,) = ax.plot(rates, cvs, label=cohort.name)
        ax.plot(cohort.rate, programme.cv, "o", c=line.get_color())
    ax.set(xlabel="Share of the cohort tagged (dots: as planned)", ylabel="CV of its harvest")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    finish(ax, target)
    return answer


def tagging(outlook: Outlook) -> Answer:
    """The best split of one budget among the cohorts, and how much the split matters."""
    scenario, cohorts = outlook.scenario, outlook.scenario.cohorts
    if len(cohorts) < 2:
        raise InputError("Sharing a budget takes two or more cohorts. For one: cwt plan precision")
    costs = [cohort.full_cost for cohort in cohorts]
    programme = outlook.programme(range(len(cohorts)), as_planned=False)
    best = optima.optimal_tagging(
        programme, costs, budget=scenario.budget, target_cv=scenario.target_cv
    )
    summary: list[Row] = [
        {"cohort": cohort.name, "tagging_rate": best.rates[i], "cost": best.costs[i]}
        | {"tagged": round(best.rates[i] * cohort.size)}
        | _totals(replace(outlook.programme([i], as_planned=False), tagging_rate=best.rates[[i]]))
        for i, cohort in enumerate(cohorts)
    ]
    tagged = round(float(best.rates @ [cohort.size for cohort in cohorts]))
    summary.append(
        {"cohort": "Total", "tagging_rate": None, "cost": best.cost, "tagged": tagged}
        | _totals(best.programme)
    )

    figure, (ax,) = new_figure()
    shares = np.arange(1, 50) / 50
    detail: list[Row] = []
    for i, cohort in enumerate(cohorts):
        profile = optima.tagging_profile(programme, costs, best.cost, i, shares)
        (line,) = ax.plot(shares, profile, label=cohort.name)
        ax.plot(best.costs[i] / best.cost, best.programme.cv, "o", c=line.get_color())
        detail += [
            {"cohort": cohort.name, "share_of_budget": share, "cv_of_total": cv}
            for share, cv in zip(shares[4::5], profile[4::5], strict=True)
        ]
    ax.set(xlabel="The cohort's share of the budget (dots: the best)", ylabel="CV of total harvest")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    finish(ax, scenario.target_cv)
    return Answer(summary, detail, list(best.warnings), figure)


def sampling(outlook: Outlook, by_stratum: bool) -> Answer:
    """The best sampling rates: one for each fishery's season, or one for each stratum."""
    scenario, strata = outlook.scenario, outlook.scenario.strata
    programme = outlook.programme(range(len(scenario.cohorts)))
    names = list(dict.fromkeys(stratum.group for stratum in strata))
    season = np.array([names.index(stratum.group) for stratum in strata])
    if unpriced := [
        s.group for s, f in zip(strata, outlook.fisheries, strict=True) if not f.full_cost
    ]:
        raise InputError(f'Give a full_cost under [fisheries."{unpriced[0]}"] in a scenario file.')
    fisheries = [scenario.fisheries[name] for name in names]
    costs, exponents = np.array([(f.full_cost, f.cost_exponent) for f in fisheries], float).T
    notes = []
    if by_stratum:
        days = np.array([stratum.days for stratum in strata])
        costs, exponents = (costs / np.bincount(season, days))[season] * days, exponents[season]
        names = [stratum.name for stratum in strata]
        notes.append("A fishery's full_cost is shared among these strata by days, or else equally.")
    else:
        programme = pool_seasons(programme, season)
    best = optima.optimal_sampling(
        programme, costs, exponents, budget=scenario.budget, target_cv=scenario.target_cv
    )
    before, tags = programme.sampling_rate[:, 0], best.programme.expected_tags.sum(axis=1)
    harvest = programme.harvest.sum(axis=1)
    key = "stratum" if by_stratum else "fishery"
    summary: list[Row] = [
        {key: name, "sampling_rate": best.rates[i], "cost": best.costs[i], "harvest": harvest[i]}
        | {"expected_tags": tags[i], "variance": None, "se": None, "cv": None}
        for i, name in enumerate(names)
    ]
    summary.append(
        {key: "Total", "sampling_rate": None, "cost": best.cost} | _totals(best.programme)
    )

    figure, (bars, curve) = new_figure(2, height=4)
    shown = np.sort(np.argsort(-harvest, kind="stable")[:_MOST_BARS])
    bars.barh(range(shown.size), best.rates[shown], tick_label=[names[i] for i in shown])
    fished = np.flatnonzero(harvest[shown])
    bars.plot(before[shown][fished], fished, "D", c=COLOURS[1], label="Before")
    bars.set(xlabel="Best sampling rate", title="Most harvest" if len(names) > _MOST_BARS else "")
    bars.xaxis.set_major_formatter(PercentFormatter(1))
    bars.invert_yaxis()
    bars.legend(frameon=False)
    most = costs[harvest > 0].sum()
    budgets = np.unique(
        np.minimum(best.cost * np.array([0.25, 0.35, 0.5, 0.75, 1, 1.5, 2, 3]), most)
    )
    cvs = [
        optima.optimal_sampling(programme, costs, exponents, budget=b).programme.cv for b in budgets
    ]
    curve.plot(budgets, cvs, label="At the best rates")
    curve.plot(best.cost, best.programme.cv, "o", c=COLOURS[0])
    curve.set(xlabel="Budget (dot: this plan)", ylabel="CV of total harvest")
    finish(curve, scenario.target_cv)
    detail: list[Row] = [
        {"budget": b, "cv_of_total": cv} for b, cv in zip(budgets, cvs, strict=True)
    ]
    return Answer(summary, detail, [*notes, *best.warnings], figure)


def _totals(programme: Programme) -> Row:
    return {
        "harvest": programme.total,
        "expected_tags": programme.expected_tags.sum(),
        "variance": programme.variance,
        "se": math.sqrt(programme.variance),
        "cv": programme.cv,
    }
