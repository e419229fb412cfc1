"""Other programs' cohort inputs, as the estimator's arguments."""

import numpy as np
import pandas as pd

from cwt_assets.estimators.cohorts.model import (
    Broods,
    CohortTags,
    Fishery,
    Lifetime,
    Sublegals,
    incidental_deaths,
    legal_share,
)

SEA_AND_RIVER = [Fishery("ocean"), Fishery("river", "escapement")]


def _tags(rows):
    return CohortTags(**{name: rows[name].to_numpy() for name in rows})


def winter(folder):
    """Chen's Livingston Stone winter run."""
    ocean = pd.read_csv(folder / "ocean_recoveries.csv")
    ocean["age"] = ocean.run_year - ocean.brood_year + (ocean.month >= 3)
    ocean = ocean.merge(pd.read_csv(folder / "length_at_age.csv"), how="left")
    sized = ocean["mean"].notna()
    legal = np.ones(len(ocean))
    legal[sized] = legal_share(*(ocean[name][sized] for name in ("size_limit", "mean", "sd")))
    ocean = ocean.assign(
        fishery=0, incidental=incidental_deaths(legal, ocean.release_mortality, 0.05)
    )
    river = pd.read_csv(folder / "river_recoveries.csv").assign(fishery=1, incidental=0, month=1)
    rows = pd.concat([ocean, river]).query("age > 1")
    names = "brood_year age fishery sample_factor production_factor incidental month"
    released = pd.read_csv(folder / "releases.csv").groupby("brood_year").released.sum()
    released = released.loc[2001:2016]
    life = Lifetime([(1 - 0.0561) ** 12, *[(1 - 0.0184) ** 12] * 3], birth_month=3)
    return _tags(rows[names.split()]), Broods(released.index, released), SEA_AND_RIVER, life


def nimbus(folder, birth_month=9):
    """cwtCensus's Nimbus fall run, with lengths read a year too old, as it reads them."""
    releases = pd.read_csv(folder / "releases.csv")
    rows = pd.read_csv(folder / "recoveries.csv").merge(releases)
    at_sea = rows.fishery.isin([10, 40])
    rows["age"] = rows.run_year - rows.brood_year + 1
    rows = rows.merge(pd.read_csv(folder / "length_at_age.csv"), how="left")
    mortality = pd.read_csv(folder / "release_mortality.csv")
    rows = rows.merge(mortality.drop_duplicates(list(mortality)[:-1]), how="left")
    legal = legal_share(rows.size_limit.fillna(0), rows["mean"], rows.sd)
    rate = rows.rate.fillna(rows.fishery.map({10: 0.26, 40: 0.14})).fillna(0)
    tags = CohortTags(
        rows.brood_year.to_numpy(),
        age=(rows.age - 1 + (at_sea & (rows.month >= birth_month))).to_numpy(),
        fishery=np.where(at_sea, 0, 1),
        sample_factor=rows.est_num.fillna(1).clip(lower=1).to_numpy(),
        production_factor=1 / rows.prod_exp.to_numpy(),
        incidental=incidental_deaths(legal, rate, 0.05) * at_sea.to_numpy(),
        month=rows.month.to_numpy(),
    )
    released = releases.groupby("brood_year").total_release.sum()
    life = Lifetime([0.5, 0.8, 0.8, 0.8, 0.8], birth_month=birth_month)
    return tags, Broods(released.index, released), SEA_AND_RIVER, life


def harrison(folder, method, *, from_landed=False):
    """The Chinook Technical Committee's Harrison River fall run: arguments, and keywords."""
    ages = pd.read_csv(folder / f"cohort_{method}_method.csv").query("not missing")
    deaths = pd.read_csv(folder / f"mortalities_{method}_method.csv")
    fisheries = [
        Fishery(f.name, "stray" if f.gear == "stray" else "catch", terminal)
        for f in pd.read_csv(folder / "fisheries.csv").itertuples()
        for terminal in [None if np.isnan(f.first_terminal_age) else int(f.first_terminal_age)]
    ] + [Fishery("escapement", "escapement")]
    released = ages.groupby("brood_year").tagged_released.first()
    years = released.index.to_numpy()
    shape = len(years), 4, len(fisheries)

    def spread(values):
        found = np.zeros(shape)
        found[years.searchsorted(deaths.brood_year), deaths.age - 2, deaths.fishery - 1] = values
        return found

    rows = pd.concat([deaths, ages.assign(fishery=80, landed=ages.escapement)]).query("landed > 0")
    tags = CohortTags(rows.brood_year, rows.age, rows.fishery - 1, 1, count=rows.landed)
    broods = Broods(years, released, last_seen=2023 - years)
    keywords = {"other_deaths": spread(deaths.incidental)}
    if from_landed:
        legal, mortality, drop_off = np.ones(shape), np.zeros(shape), np.zeros(shape)
        for rate in pd.read_csv(folder / "rates.csv").to_dict("records"):
            for age in range(2, 6):
                place = years == rate["year"] - age, age - 2, rate["fishery"] - 1
                legal[place] = 1 - rate[f"nonvulnerable_age{age}"]
                mortality[place] = rate["sublegal_mortality"] + rate["dropoff"]
                drop_off[place] = rate["dropoff"]
        keywords = {
            "other_deaths": spread(deaths.nonretention + deaths.msf)
            + spread(deaths.landed) * drop_off,
            "sublegals": Sublegals(legal, mortality, "brood" if method == "brood" else "year"),
        }
    return (tags, broods, fisheries, Lifetime([0.6, 0.7, 0.8, 0.9])), keywords
