"""Coverage of the intervals in the tag tables: by release type, port, catch year and mark.

python -m benchmarks.calibration.fisheries [SEASONS]

Compositions and harvests go from simulated files through the steps that the assets run, with each
season as a river or port of its own. A figure is held to the target where it rests on 30 tags.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.calibration.spawners import YEAR, estimated
from benchmarks.calibration.study import Result, summarise
from cwt_assets.estimators import (
    Broods,
    CohortTags,
    Fishery,
    Lifetime,
    Selection,
    exploitation_rates,
)
from cwt_assets.estimators.harvest.rates import recovery_rates, return_ratios, stray_proportions
from cwt_assets.estimators.uncertainty import FEW_TAGS

SEED, TARGET = 27, (0.93, 0.98)


def _scored(name: str, setting: str, truth: object, found: object, tags: object) -> Result:
    """`found` are the estimates, the lower ends and the upper ends."""
    estimate, lower, upper = np.array(found, float)
    return summarise(
        name,
        setting,
        sound=np.median(tags) >= FEW_TAGS,
        truth=truth,
        estimate=estimate,
        lower=lower,
        upper=upper,
        tags=tags,
        warned=False,
    )


# Two ocean fisheries, river sport, the home hatchery and river, and two rivers of strays.
FATES = np.array([1.2, 0.6, 0.4, 2.0, 1.5, 0.5, 0.3]) / 1000
SAMPLED = np.array([0.25, 0.3, 0.08, 1.0, 0.1, 0.5, 0.1])
AT_SEA, INLAND, HOME, STRAY = slice(2), slice(2, None), slice(3, 5), slice(5, None)


def release_types(seasons: int) -> Iterator[Result]:
    for tagged in (500_000, 100_000, 15_000):
        rng, setting = np.random.default_rng([SEED, tagged]), f"{tagged:,} tagged"
        tags = rng.multinomial(tagged, [*(FATES * SAMPLED), 0], seasons)[:, :-1]

        def sums(part: slice, power: int, found: np.ndarray = tags) -> np.ndarray:
            return (found / SAMPLED**power)[:, part].sum(axis=1)

        lots = np.full(seasons, tagged / 100_000)
        for name, part in (
            ("all", slice(None)),
            ("ocean", AT_SEA),
            ("inland", INLAND),
            ("strays", STRAY),
        ):
            heaviest = ((tags > 0) / SAMPLED)[:, part].max(axis=1)
            rate = recovery_rates(sums(part, 1), sums(part, 2), lots, heaviest)
            found = rate.estimate, *rate.confidence_interval()
            yield _scored(
                f"per 100,000, {name}", setting, FATES[part].sum() * 1e5, found, sums(part, 0)
            )
        strays = stray_proportions(sums(HOME, 1), sums(STRAY, 1), sums(HOME, 2), sums(STRAY, 2))
        truth, found = (
            FATES[STRAY].sum() / FATES[3:].sum(),
            (strays.estimate, *strays.confidence_interval()),
        )
        yield _scored("stray rate", setting, truth, found, sums(STRAY, 0))

        clipped, unclipped = (rng.binomial(tagged, 0.5 * p, seasons) * 2.0 for p in (0.002, 0.0025))
        ratio = return_ratios(clipped, unclipped, 2 * clipped, 2 * unclipped)
        found = ratio.estimate, *ratio.confidence_interval()
        yield _scored("double-index ratio", setting, 1.25, found, clipped / 2)


# Each release's type and tagged share. The first two are of one type.
RELEASES = {"990101": ("Bay", 0.25), "990102": ("Bay", 1.0), "990103": ("River", 0.25)}
SHARES = np.array([0.25, 0.1, 0.08])
TYPES = '[release_types.Bay]\ntag_codes = ["990101", "990102"]\n'
TYPES += '[release_types.River]\ntag_codes = ["990103"]\n'
_GROUPS = [
    (
        "wire",
        {
            "release": code,
            "tag_type": "cwt",
            "mark_fraction": share,
            "tag_fraction": 1,
            "hatchery": "Alder",
        },
    )
    for code, (_, share) in RELEASES.items()
]
# The strata's sizes, the shares of each that are sampled, and the CV of their totals.
STRATA = {
    "one stratum": ([5_000], [0.25], 0),
    "three unlike strata": ([6_000, 2_000, 500], [0.1, 0.25, 0.6], 0),
    "three, totals known to 15%": ([6_000, 2_000, 500], [0.1, 0.25, 0.6], 0.15),
    "ten small strata": ([400] * 10, [0.2] * 10, 0),
}


def _strata(setting: str, seasons: int, fishery: int) -> tuple[list, dict[str, np.ndarray]]:
    """The files' rows, and each season's true fish of each type and in all."""
    sizes, rates, cv = STRATA[setting]
    rng = np.random.default_rng([SEED, fishery, list(STRATA).index(setting)])
    rows, fish = list(_GROUPS), np.zeros((seasons, len(RELEASES)))
    for season in range(seasons):
        for number, (size, rate) in enumerate(zip(sizes, rates, strict=True)):
            mix = rng.dirichlet(30 * np.append(SHARES, 1 - SHARES.sum()))
            own = rng.multinomial(size, mix)[:-1]
            fish[season] += own
            tagged = rng.binomial(own, [share for _, share in RELEASES.values()])
            examined = round(size * rate)
            tags = rng.multivariate_hypergeometric([*tagged, size - tagged.sum()], examined)[:-1]
            where = {"survey_year": YEAR, "survey": f"S{season} {number}"}
            total = max(round(size * rng.lognormal(-(cv**2) / 2, cv)), examined)
            counts = dict.fromkeys(("adclipped", "heads_processed", "cwt_detected"), tags.sum())
            record = {"fishery": fishery, "catch": total, "catch_se": cv * total or None}
            record |= {"examined": examined, "port": f"S{season}", "month": 7}
            rows.append(("catches", where | record | counts))
            rows += [
                ("tags", where | {"tag_code": code, "count": count})
                for code, count in zip(RELEASES, tags, strict=True)
            ]
    return rows, {"Bay": fish[:, :2].sum(axis=1), "River": fish[:, 2], "all": fish.sum(axis=1)}


def _compared(table: str, setting: str, found: object, truth: dict) -> Iterator[Result]:
    """A season with no row for a type has missed it."""
    whole = sum(STRATA[setting][0])
    for kind, fish in truth.items():
        own = found[found.kind == kind].set_index("season")
        own = own.reindex([f"S{n}" for n in range(len(fish))]).drop(columns="kind").fillna(0)
        for name, true, at in (("fish", fish, 1), ("share", fish / whole, 4)):
            yield _scored(
                f"{table}, {kind}, {name}", setting, true, own.iloc[:, at : at + 3].T, own.tags
            )


def populations(seasons: int) -> Iterator[Result]:
    for setting, (sizes, _, _) in STRATA.items():
        rows, truth = _strata(setting, seasons, 54)
        members = "".join(
            f"[populations.S{n}]\nsurveys = {[f'S{n} {part}' for part in range(len(sizes))]}\n"
            for n in range(seasons)
        )
        statement = """
            SELECT
                population AS season, coalesce(release_type, 'all') AS kind, tags,
                n_fish, n_fish_lower, n_fish_upper, proportion, lower, upper
            FROM population_composition WHERE hatchery IS NOT NULL"""
        yield from _compared(
            "population", setting, estimated(rows, TYPES + members, statement), truth
        )


def ports(seasons: int) -> Iterator[Result]:
    for setting in STRATA:
        rows, truth = _strata(setting, seasons, 10)
        statement = """
            SELECT
                port AS season, coalesce(release_type, 'all') AS kind, tags,
                estimate, lower, upper, proportion, proportion_lower, proportion_upper
            FROM catch_composition WHERE month IS NOT NULL"""
        yield from _compared("port", setting, estimated(rows, TYPES, statement), truth)


def marks(seasons: int) -> Iterator[Result]:
    """Each season is a fishery code of its own, with 96 fish read in each stratum."""
    designs = {
        "otoliths, 40% hatchery": ("otolith", 0.4, 1, 1),
        "otoliths, 90% hatchery": ("otolith", 0.9, 1, 1),
        "otoliths, three strata": ("otolith", 0.6, 1, 3),
        "parentage of 70%, two strata": ("pbt", 0.5, 0.7, 2),
    }
    for number, (setting, (kind, share, tagged, strata)) in enumerate(designs.items()):
        rng, truth = np.random.default_rng([SEED, number]), np.zeros(seasons)
        group = {"release": "9H9", "tag_type": kind, "mark_fraction": 0, "tag_fraction": tagged}
        rows = [("marks", group | {"tag_fraction_unmarked": tagged, "hatchery": "Rowan"})]
        status, code = {
            "otolith": ("otolith_status", "otolith_code"),
            "pbt": ("pbt_status", "pbt_release"),
        }[kind]
        results = {"otolith": ("read", "no mark"), "pbt": ("assigned", "unassigned")}[kind]
        for season, part in np.ndindex(seasons, strata):
            catch, own = 10_000 * (part + 1), rng.beta(40 * share, 40 * (1 - share))
            truth[season] += catch * own
            marked, where = (
                rng.binomial(96, own * tagged),
                {"survey_year": YEAR, "survey": f"S{season} {part}"},
            )
            record = {"fishery": 1000 + season, "catch": catch, "examined": 96, "decoding_rate": 1}
            fish = where | {"adclip": "unknown"}
            rows += [
                ("catches", where | record),
                ("fish", fish | {status: results[0], code: "9H9", "count": marked}),
                ("fish", fish | {status: results[1], code: None, "count": 96 - marked}),
            ]
        statement = "FROM harvest_totals WHERE grouped_by = 'fishery' ORDER BY fishery"
        found = estimated(rows, "", statement)
        yield _scored(
            "harvest", setting, truth, found[["estimate", "lower", "upper"]].T, found.tags
        )


SURVIVAL, MATURATION = (0.6, 0.7, 0.8, 0.9), (0.08, 0.55, 0.85, 1.0)
PLACES = (
    Fishery("troll"),
    Fishery("selective sport"),
    Fishery("mixed river", terminal_age=0),
    Fishery("hatchery", "escapement"),
    Fishery("spawning ground", "escapement"),
)
# By fishery: how often a grown fish is hooked in a year, and what becomes of it.
HOOKED, BY_AGE = np.array([0.15, 0.3, 0.25]), (0.15, 1, 1, 1)
RULES = Selection([0, 0.15, 0.1], [1, 0.05, 0.5], [0.2, 0.12, 0.1])
FOUND = np.array([0.25, 0.15, 0.2, 1.0, 0.2])
BROODS = np.arange(2010, 2014)


def life_of(months: int, kept: np.ndarray, fishing: float = 1) -> tuple[np.ndarray, np.ndarray]:
    """A smolt's chance to die, and to be landed or spawn, by (age, step, place). Fish are hooked at
    a steady rate, so that one put back may be hooked again.
    """
    dies = kept + (1 - kept) * np.array(RULES.release_mortality)
    deaths, alive = np.zeros((len(SURVIVAL), months, len(PLACES))), 0.02
    for age, survival in enumerate(SURVIVAL):
        alive *= survival if months == 1 else 1
        for step in range(months):
            rates = (HOOKED * dies)[:2] * BY_AGE[age] / months
            deaths[age, step, :2] = alive * -np.expm1(-fishing * rates.sum()) * rates / rates.sum()
            alive = (alive - deaths[age, step].sum()) * (1 if months == 1 else survival ** (1 / 12))
        run = alive * MATURATION[age]
        escaped = run * np.exp(-fishing * HOOKED[2] * dies[2])
        deaths[age, -1, 2:] = run - escaped, escaped / 2, escaped / 2
        alive -= run
    return deaths, deaths * np.append(kept / dies, [1, 1])


def true_shares(months: int, kept: np.ndarray) -> np.ndarray:
    """Each place's part of the spawners that there would have been. A fish killed at sea is worth
    the spawners that an unfished one of its age and month goes on to give.
    """
    deaths, worth, later = (
        life_of(months, kept)[0],
        np.ones((len(SURVIVAL), months, len(PLACES))),
        0.0,
    )
    for age in reversed(range(len(SURVIVAL))):
        value = MATURATION[age] + (1 - MATURATION[age]) * later
        left = 0 if months == 1 else (months - np.arange(months)) / months
        worth[age, :, :2] = np.reshape(value * SURVIVAL[age] ** left, (-1, 1))
        later = value * SURVIVAL[age]
    adults = (deaths * worth).sum(axis=(0, 1))
    return adults / adults.sum()


def rules_at(place: np.ndarray) -> Selection:
    """RULES for the tags of these places."""
    in_escapement = Selection()
    return Selection(
        *(np.append(vars(RULES)[name], [x, x])[place] for name, x in vars(in_escapement).items())
    )


def catch_years(seasons: int) -> Iterator[Result]:
    """Like broods, so that a year with every age has the rates of one brood's life."""
    kept = {
        "clipped": 1 - np.array(RULES.marked_released),
        "unclipped": np.array(RULES.unmarked_kept),
    }
    designs = ((1, 200_000, 0), (1, 30_000, 0), (1, 200_000, 0.2), (12, 200_000, 0))
    for number, (months, tagged, cv) in enumerate(designs):
        rng, scores = np.random.default_rng([SEED, number]), defaultdict(list)
        life = Lifetime(SURVIVAL, birth_month=9 if months > 1 else None)
        # The monthly form's year ends with the first months of one more brood.
        broods = np.append(BROODS, [2014] * (months > 1)).astype(int)
        chances = (life_of(months, kept["clipped"])[1] * FOUND).ravel()
        brood, age, step, place = np.indices((len(broods), 4, months, len(PLACES))).reshape(4, -1)
        rules = rules_at(place)
        for _ in range(seasons):
            count = rng.multinomial(tagged, [*chances, 0], len(broods))[:, :-1].ravel()
            error = rng.lognormal(-(cv**2) / 2, cv, 10)[brood + age]
            tags = CohortTags(
                broods[brood],
                age + 2,
                place,
                np.where(place == 4, error, 1) / FOUND[place],
                incidental=rules.incidental(0),
                month=life.months[step],
                count=count,
                survey=brood + age,
                total_cv=cv * (place == 4),
            )
            for mark, selection in (("clipped", None), ("unclipped", rules)):
                found = exploitation_rates(
                    tags,
                    Broods(broods, tagged),
                    PLACES,
                    life,
                    selection=selection,
                    n_resamples=500,
                    rng=rng,
                )
                y, shares = list(found.years).index(2015), true_shares(months, kept[mark])
                rate, behind = shares[:3].sum(), found.tags[y]
                scores[f"catch year, {mark}"].append(
                    (rate, behind.sum(), *(x[y] for x in found.by_year))
                )
                if selection:
                    of_brood = count[brood == 1].sum()
                    scores["brood, unclipped"].append(
                        (rate, of_brood, *(x[1] for x in found.by_brood))
                    )
                for at in (0, 1, 2):
                    own = (x[y, at] for x in found.distribution)
                    scores[f"{PLACES[at].name}, {mark}"].append((shares[at], behind[at], *own))
        setting = f"{'monthly' if months > 1 else 'annual'}, {tagged:,} tagged"
        for name, rows in scores.items():
            truth, tags_found, *found = np.array(rows).T
            yield _scored(
                name, setting + ", spawners known to 20%" * (cv > 0), truth, found, tags_found
            )


STUDIES = (populations, marks, catch_years, ports, release_types)


def _listed(study: Callable, seasons: int) -> list[Result]:
    return list(study(seasons))


def line(results: list[Result]) -> str:
    """One row, with the range of each figure over the results."""
    forms = {"tags": ",.0f", "bias": "+.1%", "coverage": ".1%"}
    cells = [
        " to ".join(
            dict.fromkeys(
                format(end(getattr(r, name) for r in results), form) for end in (min, max)
            )
        )
        for name, form in forms.items()
    ]
    names = results[0].estimator if len(results) == 1 else f"{len(results)} figures"
    return f"| {' | '.join([names, results[0].setting, *cells, verdict(results[0])])} |"


def verdict(result: Result) -> str:
    """Only a figure with enough tags has a target."""
    is_met = TARGET[0] <= result.coverage <= TARGET[1]
    return ("met" if is_met else "**missed**") if result.sound else "few tags"


def main(seasons: str = "1000") -> None:
    """Print each study's table. The figures of one setting and verdict share a row."""
    with ProcessPoolExecutor() as pool:
        found = pool.map(_listed, STUDIES, [int(seasons)] * len(STUDIES))
        for study, results in zip(STUDIES, found, strict=True):
            print(f"\n{study.__name__}\n\n| Figure | Setting | Tags | Bias | Coverage | Target |")
            rows = defaultdict(list)
            for result in results:
                is_missed = verdict(result) == "**missed**"
                rows[result.setting, verdict(result), is_missed and result.estimator].append(result)
            print("| --- " * 6 + "|", *map(line, rows.values()), sep="\n", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
