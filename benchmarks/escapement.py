"""The batched mark-recapture bootstraps against one scipy.optimize fit per resample."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import cwt_assets
from benchmarks.measure import REAL_DATA, peak_megabytes, report, seconds
from cwt_assets.estimators import Histories, cjs_varying, cormack_jolly_seber, jolly_seber
from cwt_assets.estimators.escapement.histories import CHOPPED

SEASONS = {"American": "AR_2021", "Feather": "FR_2021", "Winter run": "SRwinter_2021"}
LOOPED = 20  # the loop's time is proportional to its resamples, so a few give its rate


def read_season(name: str) -> Histories:
    """One of escapeMR's seasons."""
    histories, chops, covariates = (
        cwt_assets.read(REAL_DATA / "escapemr" / f"{name}_{part}.csv")["escapemr_records"]
        for part in ("CH", "Chops", "Covariates")
    )
    histories = histories[histories.by_period.str.contains("[12]")]
    fish = covariates.drop_duplicates("disc_tag").set_index("disc_tag").reindex(histories.disc_tag)
    return Histories.of(
        histories.by_period.str.replace(",", ""),
        chops=[float(count) for count in chops.by_period[0].split(",")],
        sex=[sex if isinstance(sex, str) else None for sex in fish.sex],
        length=fish.length,
    )


def plain_fit(histories: Histories, capture=None, survival=None, gaps=1.0, start=None):
    """The textbook likelihood, vectorised over the distinct histories, under scipy's BFGS."""
    tagged = histories.counts * histories.tallies[2].any(axis=0) > 0
    events, counts = histories.events[tagged], histories.counts[tagged]
    periods, rows = np.arange(events.shape[1]), np.arange(len(events))
    gaps = np.broadcast_to(gaps, periods.size - 1)
    first, last = (events > 0).argmax(axis=1), periods[-1] - (events[:, ::-1] > 0).argmax(axis=1)
    present = (first[:, None] < periods) & (periods <= last[:, None])
    seen, missed = (present & (events > 0)).sum(axis=1), (present & (events == 0)).sum(axis=1)
    time, left = present[:, 1:] @ gaps, events[rows, last] != CHOPPED
    slopes = []
    for rate, name in enumerate((capture, survival)):
        if name:
            values = getattr(histories, name)
            centred = values - np.average(values, weights=histories.counts)
            slopes.append(
                (rate, centred[tagged] / np.average(centred**2, weights=histories.counts) ** 0.5)
            )

    def objective(parameters):
        logits = np.tile(parameters[:2, None], len(events))
        for slope, (rate, values) in zip(parameters[2:], slopes, strict=True):
            logits[rate] += slope * values
        p, phi = expit(logits)
        never = np.ones((periods.size, len(events)))
        for period in reversed(periods[:-1]):
            stays = phi ** gaps[period]
            never[period] = 1 - stays + stays * (1 - p) * never[period + 1]
        known = seen * np.log(p) + missed * np.log(1 - p) + time * np.log(phi)
        return -counts @ (known + left * np.log(never[last, rows]))

    start = np.zeros(2 + len(slopes)) if start is None else start
    return minimize(objective, start, method="BFGS", options={"gtol": 1e-3})


def loop_seconds(histories: Histories, capture, survival, resamples: int) -> float:
    """The time of one warm-started fit per resample."""
    distinct = histories.distinct((capture, survival))
    start, total = plain_fit(distinct, capture, survival).x, distinct.counts.sum()
    draws = np.random.default_rng(1).multinomial(round(total), distinct.counts / total, LOOPED)
    fits = [replace(distinct, counts=counts) for counts in draws]
    looped = seconds(lambda: [plain_fit(fit, capture, survival, start=start) for fit in fits])
    return looped * resamples / LOOPED


def compare(name: str, histories: Histories) -> None:
    """Print one season's four ratios."""
    counts = histories.distinct().counts
    draw = partial(np.random.default_rng(1).multinomial, round(counts.sum()), counts / counts.sum())
    ratio = seconds(lambda: jolly_seber(histories, rng=1), 7) / seconds(lambda: draw(10_000), 7)
    report(f"{name}: Jolly-Seber, times the multinomial draws alone", ratio, at_most=4)
    ours = seconds(lambda: cormack_jolly_seber(histories, rng=1), 7)
    ratio = loop_seconds(histories, None, None, 10_000) / ours
    report(f"{name}: constant model ({ours:.2f} s), times faster than scipy", ratio, at_least=200)
    varying = seconds(lambda: cjs_varying(histories).confidence_interval())
    report(
        f"{name}: varying rates ({varying:.2f} s), times the constant model",
        varying / ours,
        at_most=20,
    )
    names = [None, "length", *["sex"] * bool(np.nanstd(histories.sex))]
    models = [{"capture": a, "survival": b} for a, b in product(names, repeat=2)]
    fit = partial(cormack_jolly_seber, histories, n_resamples=1_000, rng=1)
    ours = seconds(lambda: [fit(**model) for model in models])
    ratio = sum(loop_seconds(histories, **model, resamples=1_000) for model in models) / ours
    report(
        f"{name}: {len(models)} models ({ours:.2f} s), times faster than scipy", ratio, at_least=20
    )


def main() -> None:
    """Print each figure beside its target."""
    for name, files in SEASONS.items():
        compare(name, histories := read_season(files))
    jolly_seber(histories, n_resamples=100_000, rng=1)
    cormack_jolly_seber(histories, n_resamples=100_000, rng=1)
    cormack_jolly_seber(histories, capture="length", survival="length", n_resamples=10_000, rng=1)
    rows = np.tile(np.arange(len(histories.counts)), 10)
    lengths = histories.length[rows] + np.random.default_rng(1).integers(-20, 20, rows.size)
    more = Histories(histories.events[rows], histories.counts[rows], histories.sex[rows], lengths)
    cormack_jolly_seber(more, capture="length", survival="length", n_resamples=1_000, rng=1)
    report(
        "Ten times the resamples, then the fish: peak memory, MB", peak_megabytes(), at_most=1024
    )


if __name__ == "__main__":
    main()
