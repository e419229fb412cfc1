"""The marking-rate experiment: all runs at once against the same code one run at a time."""

from benchmarks.measure import peak_megabytes, report, seconds
from cwt_assets.simulation.marking_rates import Scenario, run_experiment

LOOPED_RUNS = 20  # the loop's time is proportional to its runs, so a few give its rate


def main() -> None:
    """Print each figure beside its target."""
    scenario, few = Scenario(), Scenario(runs=LOOPED_RUNS)
    together = seconds(lambda: run_experiment(scenario), repeats=1)
    looped = seconds(lambda: run_experiment(few, runs_at_once=1), repeats=1)
    speedup = looped / few.runs * scenario.runs / together
    report("84 designs x 3,000 runs: times faster than one run at a time", speedup, at_least=50)
    report("84 designs x 3,000 runs: processor seconds", together, at_most=30)
    report("84 designs x 3,000 runs: peak memory, MB", peak_megabytes(), at_most=1024)


if __name__ == "__main__":
    main()
