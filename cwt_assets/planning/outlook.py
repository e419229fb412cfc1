"""What the harvest plans start from: a scenario file, a project's past recoveries, or both."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cwt_assets.errors import InputError
from cwt_assets.estimators import (
    Programme,
    adjust_recovery_rates,
    anticipated_harvest,
    gauntlet_changes,
    plan_programme,
)
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.matching import Names
from cwt_assets.planning.answer import Tell
from cwt_assets.planning.harvest_scenario import Cohort, Fishery, Scenario, Stratum
from cwt_assets.planning.past_recoveries import from_project
from cwt_assets.settings.toml import load_toml


@dataclass(frozen=True)
class Outlook:
    """What a complete scenario anticipates. Arrays have a row per stratum."""

    scenario: Scenario

    @cached_property
    def fisheries(self) -> list[Fishery]:
        """Each stratum's fishery."""
        return [self.scenario.fisheries.get(s.group, Fishery()) for s in self.scenario.strata]

    @cached_property
    def recovery_rates(self) -> Floats:
        """pi after the changes, with a column per cohort."""
        in_turn = self._gauntlet()
        exploitation = [
            in_turn.get(stratum.group, fishery.exploitation_change)
            for stratum, fishery in zip(self.scenario.strata, self.fisheries, strict=True)
        ]
        columns = [
            adjust_recovery_rates(
                [_past_rate(stratum, cohort, index) for stratum in self.scenario.strata],
                survival=cohort.survival_change,
                exploitation=exploitation,
                sampling=[fishery.sampling_change for fishery in self.fisheries],
                decoding=[fishery.decoding_change for fishery in self.fisheries],
            )
            for index, cohort in enumerate(self.scenario.cohorts)
        ]
        return np.transpose(columns)

    def programme(self, cohorts: Sequence[int], *, as_planned: bool = True) -> Programme:
        """These cohorts, at their planned tagging rates or else wholly tagged."""
        chosen = [self.scenario.cohorts[index] for index in cohorts]
        sampling, decoding = self._rates("sampling"), self._rates("decoding")
        harvest = [
            anticipated_harvest(cohort.size, self.recovery_rates[:, index], sampling, decoding)
            for index, cohort in zip(cohorts, chosen, strict=True)
        ]
        for cohort, fish in zip(chosen, harvest, strict=True):
            if not 0 < fish.sum() <= cohort.size:
                raise InputError(
                    f"These values harvest {fish.sum():,.0f} of the {cohort.size:,.0f} fish of "
                    f"{cohort.name}. Check its past tags, the sampling rates and the changes."
                )
        return plan_programme(
            np.transpose(harvest),
            sampling_rate=sampling,
            decoding_rate=decoding,
            catch_cv=[
                stratum.catch_cv * fishery.catch_cv_change
                for stratum, fishery in zip(self.scenario.strata, self.fisheries, strict=True)
            ],
            tagging_rate=[cohort.rate if as_planned else 1 for cohort in chosen],
            production_cv=[cohort.production_cv for cohort in chosen],
        )

    def _rates(self, kind: str) -> Floats:
        rates = []
        for stratum, fishery in zip(self.scenario.strata, self.fisheries, strict=True):
            rates.append(getattr(stratum, f"{kind}_rate") * getattr(fishery, f"{kind}_change"))
            if rates[-1] > 1 + 1e-9:
                raise InputError(
                    f"The {kind}_change makes the {kind} rate of {stratum.name} {rates[-1]:.3g}. "
                    "No rate can exceed 1; lower the change."
                )
        return np.minimum(rates, 1)

    def _gauntlet(self) -> dict[str, float]:
        names = self.scenario.gauntlet
        met = [self.scenario.fisheries.get(name, Fishery()) for name in names]
        past = [f.past_exploitation for f in met if f.past_exploitation is not None]
        given = sum(f.past_exploitation is not None for f in self.scenario.fisheries.values())
        if not len(set(names)) == len(names) == len(past) == given:
            raise InputError(
                "List in `gauntlet`, once each and in the order that the fish meet them, exactly "
                "those fisheries that have a past_exploitation."
            )
        changes = gauntlet_changes(past, [f.exploitation_change for f in met]) if met else ()
        return dict(zip(names, changes, strict=True))


def _past_rate(stratum: Stratum, cohort: Cohort, index: int) -> float:
    if stratum.harvest:
        return stratum.harvest[index] * stratum.sampling_rate * stratum.decoding_rate / cohort.size
    if cohort.past_tagged is None:
        raise InputError(f"Give {cohort.name} its past_tagged: the fish behind the strata's tags.")
    return stratum.tags[index] / cohort.past_tagged


def read_outlook(
    path: Path | None,
    folder: Path,
    codes: Sequence[str],
    years: Sequence[int],
    tell: Tell,
    *,
    one_year: bool = False,
    **options: float | None,
) -> Outlook:
    """The scenario, with the command's `options` in place of its own values.

    Cohorts with past codes take their strata from the project: those of `years` or, if there are
    none, of every year or only the latest.
    """
    scenario = load_toml(Scenario, path) if path else Scenario()
    if codes and scenario.cohorts:
        raise InputError("Both the scenario and --tag-code give cohorts. Leave one of them out.")
    changes: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    if {"budget", "target_cv"} & changes.keys():
        changes = {"budget": None, "target_cv": None} | changes
    cohorts = scenario.cohorts or tuple(Cohort(name=code, past_codes=(code,)) for code in codes)
    if not cohorts:
        raise InputError("The scenario needs at least one [[cohorts]] table, or give --tag-code.")
    if any(cohort.past_codes for cohort in cohorts) or years:
        if scenario.strata or not all(c.past_codes and not c.past_tagged for c in cohorts):
            raise InputError(
                "To take recoveries from the project, give every cohort its past_codes, and leave "
                "out `strata` and past_tagged."
            )
        cohorts, strata = from_project(folder, cohorts, years, one_year, tell)
        changes["strata"] = strata
    scenario = scenario.model_copy(update=changes | {"cohorts": cohorts})
    _check(scenario)
    for cohort in cohorts:
        if cohort.budget and cohort.budget > cohort.full_cost:
            tell(
                f"The budget of {cohort.name} cannot all be spent: tagging every fish costs "
                f"{cohort.full_cost:,.6g}."
            )
    return Outlook(scenario)


def _check(scenario: Scenario) -> None:
    if not scenario.strata:
        raise InputError("The scenario needs `strata`, or past_codes in each cohort.")
    for kind, parts in (("strata", scenario.strata), ("cohorts", scenario.cohorts)):
        if len({part.name for part in parts}) < len(parts):
            raise InputError(f"Two {kind} have the same name. Rename or remove one.")
    for stratum in scenario.strata:
        if {len(stratum.tags), len(stratum.harvest)} != {0, len(scenario.cohorts)}:
            raise InputError(
                f"Give {stratum.name} either tags or harvest, as a list with one number for each "
                f"cohort ({len(scenario.cohorts)})."
            )
    known = sorted({stratum.group for stratum in scenario.strata})
    for name in scenario.fisheries:
        if name not in known and name not in scenario.gauntlet:
            raise InputError(f"No stratum is in the fishery '{name}'. {Names(known).advice(name)}")
