"""Why WDFW's Lewis River totals are above cjs_varying's, in Markdown.

Their model gives every week its own capture, survival and entries, under flat priors. This samples
such a model on the real counts, and then on simulated seasons that have its own fitted values.
"""

from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.special import expit, exprel, log_expit

from benchmarks.lewis_river import FOLDER
from cwt_assets import NotEstimableError
from cwt_assets.estimators import PeriodCounts, cjs_varying
from cwt_assets.estimators.escapement.varying import _design
from cwt_assets.estimators.escapement.varying_likelihood import PeriodLikelihood

CHAINS, STEPS, LEAPS, ACCEPTED = 8, 240, 10, 0.7
SEASONS = 2  # simulated for each year and group


def posterior_means(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Capture, survival and entries by week, by Hamiltonian Monte Carlo."""
    weeks = counts.shape[1]
    ones, scale = np.ones(weeks), np.full((1, weeks), 2 * (counts[0] - counts[1]).mean())
    model = PeriodLikelihood(counts[:, None], _design(weeks, [], False), ones, ones, scale)

    def posterior(at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rates and the total are uniform, and so are the entries' shares of it."""
        value, slope, _ = model._derivatives(at)
        rates, logs = at[:, : 2 * weeks], at[:, 2 * weeks :]
        total = np.exp(logs).sum(axis=1, keepdims=True)
        value += (log_expit(rates) + log_expit(-rates)).sum(axis=1) + logs.sum(axis=1)
        slope += np.hstack([1 - 2 * expit(rates), 1 - (weeks - 1) * np.exp(logs) / total])
        return value - (weeks - 1) * np.log(total[:, 0]), slope

    vague = np.eye(3 * weeks)[None] / 4
    mode, curvature, _ = model.maximise(vague, np.zeros(3 * weeks))
    root = np.linalg.cholesky(np.linalg.inv(curvature[0] + 2 * vague[0]))
    at, size, kept = np.tile(mode, (CHAINS, 1)), 0.1, []
    value, slope = posterior(at)
    for step in range(STEPS):
        push = start = rng.normal(size=at.shape)
        to, pull, leap = at, slope, size * rng.uniform(0.3, 1.5, (CHAINS, 1))
        with np.errstate(all="ignore"):
            for _ in range(LEAPS):
                push = push + leap / 2 * pull @ root
                to = to + leap * push @ root.T
                there, pull = posterior(to)
                push = push + leap / 2 * pull @ root
            gain = there - value - ((push**2).sum(axis=1) - (start**2).sum(axis=1)) / 2
        moves = np.log(rng.random(CHAINS)) < gain
        at[moves], value[moves], slope[moves] = to[moves], there[moves], pull[moves]
        if step < STEPS // 3:
            size *= np.exp(0.3 * (moves.mean() - ACCEPTED))
        else:
            kept.append(at.copy())
    return np.mean(model.rates(np.vstack(kept)), axis=1)[:, 0]


def season(means: np.ndarray, tagged: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The counts n, m, R, r and z of a season in which carcasses enter steadily."""
    capture, survival, entries = means
    came = rng.multinomial(round(entries.sum()), entries / entries.sum())
    size, untagged = came.size, 0
    tags, again, (n, put_back) = np.zeros(size, int), np.zeros((size, size)), np.zeros((2, size))
    for i in range(size):
        untagged = rng.binomial(untagged, survival[i])
        untagged += rng.binomial(came[i], exprel(np.log(survival[i])))
        tags = rng.binomial(tags, survival[i])
        new, again[:, i] = rng.binomial(untagged, capture[i]), rng.binomial(tags, capture[i])
        untagged, tags, n[i] = (
            untagged - new,
            tags - again[:, i].astype(int),
            new + again[:, i].sum(),
        )
        put_back[i] = tags[i] = rng.binomial(int(n[i]), tagged[i] * (i < size - 1))
    missed = [again[:i, i + 1 :].sum() for i in range(size)]
    return np.array([n, again.sum(axis=0), put_back, again.sum(axis=1), missed])


def one_year(rows: pd.DataFrame) -> tuple[float, float, float]:
    """The flat priors' real total; then their bias, and ours, where we give an estimate."""
    rng, real, simulated = np.random.default_rng(rows.year.iloc[0]), 0, np.zeros(3)
    for _, group in rows.groupby("group"):
        counts = group.sort_values("dates")[["ni", "mi", "Ri", "ri", "zi"]].to_numpy(float).T
        means = posterior_means(counts, rng)
        real += means[2].sum()
        for _ in range(SEASONS):
            found = season(means, counts[2] / np.maximum(counts[0], 1), rng)
            with suppress(NotEstimableError):
                ours = cjs_varying(PeriodCounts(*found)).estimate
                simulated += means[2].sum(), posterior_means(found, rng)[2].sum(), ours
    return real, *(simulated[1:] / simulated[0] - 1)


def main() -> None:
    """Print the table."""
    published = pd.read_csv(FOLDER / "wdfw_totals.csv").query("model == 'ttt'").set_index("year")
    years = dict(list(pd.read_csv(FOLDER / "counts.csv").groupby("year")))
    print("| Year | WDFW | Flat priors | Their bias | cjs_varying's |\n" + "| --- " * 5 + "|")
    with ProcessPoolExecutor() as pool:
        results = pool.map(one_year, (years[year] for year in published.index))
        for (year, theirs), (real, flat, ours) in zip(
            published["mean"].items(), results, strict=True
        ):
            print(
                f"| {year} | {theirs:,.0f} | {real:,.0f} | {flat:+.1%} | {ours:+.1%} |", flush=True
            )


if __name__ == "__main__":
    main()
