"""From files to the Chinook Technical Committee's catch-year rates: python -m benchmarks.committee

Harrison River goes from the Committee's own expanded tags and keep rates. The three other stocks go
from the raw RMIS files, with the annual form's defaults and again with undersized fish.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import cwt_assets
from benchmarks.measure import REAL_DATA

HARRISON, SELECTIVE = REAL_DATA / "cohorts/harrison-ctc", REAL_DATA / "selective-harrison"
RAW, RATES = REAL_DATA / "coastwide-2009-2023", REAL_DATA / "ctc-rates/catch_years.csv"
_RMIS_CODES = {"troll": 10, "net": 23, "sport": 40, "stray": 54}
# Harrison's rates in North of Falcon troll and Puget Sound sport stand in for all troll and sport.
_STAND_INS = {13: 10, 59: 40}
_WITH_RATES = 'files = ["legal.csv", "mortality.csv"]\nsublegals_within = "year"\n'
_ESCAPEMENT, _FIRST_YEAR = 80, 2003


def _harrisons_files() -> dict[str, pd.DataFrame]:
    """Each of the Committee's fisheries is a survey, and an area of the same number."""
    ages = pd.read_csv(HARRISON / "cohort_calendar_method.csv").query("not missing")
    deaths = pd.read_csv(HARRISON / "mortalities_calendar_method.csv")
    tags = pd.concat([deaths, ages.assign(fishery=_ESCAPEMENT, landed=ages.escapement)])
    tags = tags.assign(survey_year=tags.brood_year + tags.age, tag_code=990000 + tags.brood_year)
    # The Committee gives no count of tags, which only the intervals need.
    tags = tags.assign(survey="F" + tags.fishery.astype(str), count=1, estimated=tags.landed)
    tags = tags.query(f"landed > 0 and survey_year >= {_FIRST_YEAR}")
    released = ages.groupby("brood_year", as_index=False).tagged_released.first()
    rates = pd.read_csv(HARRISON / "rates.csv").rename(columns={"fishery": "area"})

    parts = pd.read_csv(SELECTIVE / "parts.csv").rename(columns={"fishery": "area"})
    parts["met"] = parts.tags_landed / (1 - parts.marked_released)
    parts["kept"] = parts.met * parts.unmarked_kept
    pooled = parts.groupby(["year", "area"], as_index=False)[["tags_landed", "met", "kept"]].sum()
    pooled["marked_released"] = 1 - pooled.tags_landed / pooled.met
    pooled["unmarked_kept"] = pooled.kept / pooled.met
    fisheries = pd.read_csv(HARRISON / "fisheries.csv")
    other = deaths.merge(fisheries).query("nonretention > 0")
    other = other[other.fishery.isin(tags.fishery)].assign(area=other.fishery)
    is_terminal = np.where(other.first_terminal_age == 2, "terminal ", "")
    other = other.assign(fishery_name=is_terminal + other.gear, deaths=other.nonretention)
    return {
        "raw/tags.csv": tags[["survey_year", "survey", "tag_code", "count", "estimated"]],
        "raw/releases.csv": pd.DataFrame(
            {"release": 990000 + released.brood_year, "brood_year": released.brood_year}
        ).assign(
            tag_type="cwt", mark_fraction=1, tag_fraction=1, released=released.tagged_released
        ),
        "areas.csv": pd.DataFrame(
            {"location_code": map(_place, fisheries.itertuples()), "area": fisheries.fishery}
        ).assign(group=fisheries.gear),
        "legal.csv": _legal_shares(rates, "area"),
        "mortality.csv": _mortality(rates, "area"),
        "selective.csv": pooled[["year", "area", "marked_released", "unmarked_kept"]],
        "others.csv": pd.DataFrame({"marked_released": [0], "unmarked_kept": [1]}),
        "nonretention.csv": other[["brood_year", "age", "fishery_name", "area", "deaths"]],
    }


def _legal_shares(rates: pd.DataFrame, where: str) -> pd.DataFrame:
    legal = pd.wide_to_long(rates, "nonvulnerable_age", [where, "year"], "age").reset_index()
    return legal[[where, "year", "age"]].assign(legal_share=1 - legal.nonvulnerable_age)


def _mortality(rates: pd.DataFrame, where: str) -> pd.DataFrame:
    return rates[[where, "year"]].assign(
        release_mortality=rates.sublegal_mortality,
        legal_release_mortality=rates.legal_mortality,
        drop_off=rates.dropoff,
    )


def _place(fishery: object) -> str:
    return f"2{'F' if fishery.first_terminal_age == 2 else 'M'}{fishery.fishery:02}"


def make_harrison(folder: Path) -> None:
    (folder / "raw").mkdir(parents=True, exist_ok=True)
    files = _harrisons_files()
    for name, rows in files.items():
        rows.to_csv(folder / name, index=False)
    found = set(files["raw/tags.csv"].survey)
    surveys = [
        f'[surveys.F{f.fishery}]\nfishery = {_RMIS_CODES[f.gear]}\nlocation = "{_place(f)}"\n'
        for f in pd.read_csv(HARRISON / "fisheries.csv").itertuples()
        if f"F{f.fishery}" in found
    ]
    codes = sorted(map(str, set(files["raw/tags.csv"].tag_code)))
    cohort = (
        f'[cohorts.Harrison]\ntag_codes = {json.dumps(codes)}\nform = "annual"\nresamples = 100\n'
        f'home = ["F{_ESCAPEMENT}"]\nnets_terminal_from = 4\nsublegals_within = "year"\n'
        f"files = {json.dumps([name for name in files if not name.startswith('raw')])}\n"
    )
    (folder / "cwt.toml").write_text("\n".join([cohort, *surveys]), encoding="utf-8")


def harrisons_gaps(catch_years: pd.DataFrame) -> pd.DataFrame:
    """Our rates in percent, and their gap beside the Committee's."""
    ours = 100 * catch_years.pivot(index="catch_year", columns="mark", values="exploitation_rate")
    theirs = pd.read_csv(SELECTIVE / "catch_years.csv", index_col="year")
    gaps = ours.reindex(theirs.index).assign(gap=ours.clipped - ours.unclipped)
    return gaps.assign(committee=theirs.published_marked - theirs.published_unmarked)


def make_stocks(folder: Path, stocks: tuple[str, ...] = ("SPR", "SAM", "GAD")) -> None:
    """The rows of the stocks' hatcheries, as they are."""
    (folder / "raw").mkdir(parents=True, exist_ok=True)
    hatcheries = pd.read_csv(RATES).groupby("stock").rmis_hatchery.first()[list(stocks)]

    def read(path: Path) -> pd.DataFrame:
        return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="latin-1")

    releases = read(RAW / "releases.csv.gz")
    releases = releases[releases.hatchery_location_name.isin(hatcheries)]
    releases.to_csv(folder / "raw/releases.csv", index=False)
    for path in sorted(RAW.glob("recoveries_*")):
        rows = read(path)
        rows = rows[rows.tag_code.isin(releases.tag_code_or_release_id)]
        rows.to_csv(folder / "raw" / path.stem, index=False)
    rates = pd.read_csv(HARRISON / "rates.csv").query("fishery in @_STAND_INS")
    rates["fishery"] = rates.fishery.map(_STAND_INS)
    _legal_shares(rates, "fishery").to_csv(folder / "legal.csv", index=False)
    _mortality(rates, "fishery").to_csv(folder / "mortality.csv", index=False)
    settings = (
        f'[cohorts."{stock}{variant}"]\nhatchery = "{name}"\nrun = "fall"\nform = "annual"\n{more}'
        for stock, name in hatcheries.items()
        for variant, more in (("", ""), (" with rates", _WITH_RATES))
    )
    (folder / "cwt.toml").write_text("\n".join(settings), encoding="utf-8")


def stocks_compared(catch_years: pd.DataFrame) -> pd.DataFrame:
    """For 2012 to 2023: our rate less theirs in points, and our spawners and deaths over theirs."""
    theirs = pd.read_csv(RATES).rename(columns={"exploitation_rate": "their_rate"})
    ours = catch_years.query("mark == 'clipped' and catch_year >= 2012")
    both = ours.assign(stock=ours.cohort.str[:3]).merge(theirs).set_index(["cohort", "catch_year"])
    rate, their_rate = both.exploitation_rate, both.their_rate
    adults = both.adult_equivalents / both.estimated_cwt
    return pd.DataFrame(
        {
            "points": 100 * (rate - their_rate),
            "spawners": adults * (1 - rate) / (1 - their_rate),
            "deaths": adults * rate / their_rate,
        }
    )


def main(folder: Path) -> None:
    for name, make in (("harrison", make_harrison), ("stocks", make_stocks)):
        make(folder / name)
        assert not cwt_assets.run(folder / name).failed
    gaps = harrisons_gaps(cwt_assets.query(folder / "harrison", "FROM cohort_catch_years"))
    print(
        gaps.round(2), f"\nWithin 0.3 points: {(abs(gaps.gap - gaps.committee) <= 0.3).sum()} of 15"
    )
    found = stocks_compared(cwt_assets.query(folder / "stocks", "FROM cohort_catch_years"))
    print(
        found.round(2).to_string(),
        found.groupby("cohort").agg(["min", "median", "max"]).round(2).to_string(),
        sep="\n",
    )
    print("Within 5 points:", (abs(found.points) <= 5).groupby("cohort").sum().to_dict())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
