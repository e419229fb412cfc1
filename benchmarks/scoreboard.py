"""Our hatchery shares against those that NOAA and CDFW published, from the raw RMIS files.

A share agrees if it is within 5 points of the published one, or if its interval holds it. A lower
bound holds if its lower limit is at most 5 points above it.
"""

import json
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import cwt_assets
from benchmarks.measure import REAL_DATA

CLOSE, FAR, CLOSE_TO_CDFW = 0.05, 0.2, 0.02
YEARS = range(2009, 2013)


def _project(folder: Path, files: list[Path]) -> Path:
    (folder / "raw").mkdir(parents=True)
    for path in files:
        shutil.copy(path, folder / "raw")
    return folder


def puget_sound(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each comparable population and year beside its published share, and the laws' breaches."""
    published = pd.read_csv(REAL_DATA / "published-puget-sound/populations.csv")
    published = published[published.not_comparable.isna()]
    names = ["releases", "catch_sample_2009_2012"]
    names += [f"recoveries_{year}" for year in (*YEARS, YEARS[-1] + 1)]
    _project(folder, [REAL_DATA / f"coastwide-2009-2023/{name}.csv.gz" for name in names])
    # An id can recur at another place, so each year is run with its own populations.
    for year, rows in published.groupby("survey_year"):
        surveys = zip(rows.population, rows.surveys.str.split(";"), strict=True)
        sections = (
            f'[populations."{name}"]\nsurveys = {json.dumps(own)}\n' for name, own in surveys
        )
        (folder / "cwt.toml").write_text("".join(sections))
        assert not cwt_assets.run(folder, [year]).failed
    ours = cwt_assets.query(folder, "FROM populations WHERE sector = 'spawning ground'")
    published = published[["population", "survey_year", "p_hatchery"]]
    rows = published.rename(columns={"p_hatchery": "published"}).merge(ours, "left")
    rows["gap"] = (rows.p_hatchery - rows.published).abs()
    rows["agrees"] = (rows.gap <= CLOSE) | rows.published.between(rows.lower, rows.upper)
    return rows, cwt_assets.query(folder, "FROM law_breaches")


def scores(rows: pd.DataFrame) -> dict[str, int]:
    """The counts that the validation page gives."""
    shown = rows[rows.p_hatchery.notna()]
    sound, bounds = shown[shown.quality == "sound"], shown[shown.bound == "at least"]
    others = shown[(shown.quality == "doubtful") & shown.bound.isna()]
    return {
        "populations and years": len(rows),
        "with a share": len(shown),
        "sound": len(sound),
        "sound, and agree": sound.agrees.sum(),
        "sound, and 20 points off outside the interval": (~sound.agrees & (sound.gap >= FAR)).sum(),
        "lower bounds": len(bounds),
        "lower bounds that hold": (bounds.lower <= bounds.published + CLOSE).sum(),
        "other doubtful shares": len(others),
        "other doubtful shares that agree": others.agrees.sum(),
    }


def central_valley(folder: Path) -> pd.DataFrame:
    """Each stratum of CDFW's reports beside its published share."""
    _project(folder, list((REAL_DATA / "central-valley-2010-2012").iterdir()))
    assert not cwt_assets.run(folder, [2010, 2011]).failed
    published = pd.read_csv(REAL_DATA / "reference/cdfw-hatchery-shares-2010-2011.csv").rename(
        columns={"year": "survey_year", "rmis_stratum": "survey", "p_hatchery": "published"}
    )
    ours = cwt_assets.query(folder, "SELECT * EXCLUDE (place) FROM headline")
    return published.merge(ours, on=["survey_year", "survey"])


def main() -> None:
    """Print the scores, and the shares that miss."""
    with TemporaryDirectory() as scratch:
        rows, breaches = puget_sound(Path(scratch, "coast"))
        valley = central_valley(Path(scratch, "valley"))
    print("Puget Sound Chinook, against NOAA")
    for name, count in scores(rows).items():
        print(f"  {name:<48}{count:>4}")
    is_above = (rows.bound == "at least") & (rows.lower > rows.published + CLOSE)
    missed = rows[((rows.quality == "sound") & ~rows.agrees) | is_above]
    columns = ["survey_year", "published", "p_hatchery", "lower", "upper", "quality", "doubts"]
    print(missed[["population", *columns]].round(2).to_string(index=False))
    sound = (breaches.quality == "sound").sum()
    print(f"\nCoastwide, {len(breaches)} rows break a law, and {sound} of them are sound.")
    is_close = (valley.p_hatchery - valley.published).abs() <= CLOSE_TO_CDFW
    print(f"\nCentral Valley, against CDFW: {is_close.sum()} of {len(valley)} within 2 points")
    print(valley[~is_close][["place", *columns]].round(2).to_string(index=False))


if __name__ == "__main__":
    main()
