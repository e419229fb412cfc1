"""Simulated seasons with known truth."""

from cwt_assets.simulation.basin import basin_settings, simulate_basin
from cwt_assets.simulation.marking_rates import Scenario, Score, run_experiment

__all__ = [
    "Scenario",
    "Score",
    "basin_settings",
    "run_experiment",
    "simulate_basin",
]
