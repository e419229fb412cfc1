"""From the raw coastwide files to Chen's published maturation rates of Sacramento fall Chinook."""

import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd

import cwt_assets
from benchmarks.measure import REAL_DATA

RAW, PUBLISHED = REAL_DATA / "coastwide-2009-2023", REAL_DATA / "cohorts" / "sacramento-fall"
HATCHERIES = {"coleman": "COLEMAN NFH", "nimbus": "NIMBUS FISH HATCHERY"}
WINTER = "LIVINGSTON STONE HAT"
FILES = ["size_limits.csv", "release_mortality.csv", "length_at_age.csv"]
# The published analysis leaves out the rest, such as Nimbus's weir (59) and trawl bycatch.
HER_CODES = {10, 15, 40, 41, 42, 46, 50, 54}


def _read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="latin-1")


def make_project(folder: Path) -> None:
    """The three hatcheries' rows as they are, and each location's commonest management area."""
    (folder / "raw").mkdir(parents=True, exist_ok=True)
    releases = _read(RAW / "releases.csv.gz")
    releases = releases[releases.hatchery_location_name.isin([*HATCHERIES.values(), WINTER])]
    releases.to_csv(folder / "raw/releases.csv", index=False)
    years = []
    for path in sorted(RAW.glob("recoveries_*")):
        rows = _read(path)
        years.append(rows[rows.tag_code.isin(releases.tag_code_or_release_id)])
        years[-1].to_csv(folder / "raw" / path.stem, index=False)
    sites = pd.concat(years).replace({"sampling_agency": {"CDFG": "CDFW"}})
    sites["location_code"] = sites.recovery_location_code.str.replace("^", " ").str.strip()
    named = [
        table.assign(sampling_site=table.sampling_site.str.lstrip("0"))
        for table in (sites[sites.location_code.str[1] == "M"], _read(PUBLISHED / "site_areas.csv"))
    ]
    areas = pd.merge(*named).groupby("location_code").area.agg(lambda found: found.mode()[0])
    areas.to_csv(folder / "areas.csv")
    for name in FILES:
        shutil.copyfile(PUBLISHED / name, folder / name)
    others = sorted(set(sites.fishery.astype(int)) - HER_CODES)
    left_out = "".join(f'fisheries.{code} = "left out"\n' for code in others)
    variants = {"all fisheries": "", "her fisheries": left_out}
    settings = [f'[cohorts.winter]\nhatchery = "{WINTER}"\nrun = "winter"\n'] + [
        f'[cohorts."{name}, {variant}, {convention}"]\nhatchery = "{hatchery}"\nrun = "fall"\n'
        f"{more}files = {[*FILES, 'areas.csv']}\n"
        f"maturation_after_first_month = {str(convention == 'hers').lower()}\n"
        for name, hatchery in HATCHERIES.items()
        for variant, more in variants.items()
        for convention in ("hers", "default")
    ]
    (folder / "cwt.toml").write_text("\n".join(settings), encoding="utf-8")


def main(folder: Path) -> None:
    """Print the median and largest difference over the broods of 2007 to 2015."""
    make_project(folder)
    assert not cwt_assets.run(folder).failed
    ages = cwt_assets.query(folder, "FROM cohort_ages WHERE cohort <> 'winter' AND age < 4")
    for (cohort, age), rows in ages.groupby(["cohort", "age"]):
        path = PUBLISHED / f"published_{cohort.partition(',')[0]}.csv"
        published = pd.read_csv(path, index_col="brood_year").loc[2007:2015, f"Mat{age}Mean"]
        apart = abs(rows.set_index("brood_year").maturation[published.index] - published)
        median, largest = apart.median(skipna=False), apart.max(skipna=False)
        print(f"{cohort:<40} age {age}: median {median:.4f}, largest {largest:.4f}")
    flagged = (
        "SELECT cohort, brood_year, quality, doubts FROM cohorts WHERE complete "
        "AND quality <> 'sound' AND cohort IN ('winter', 'coleman, all fisheries, default')"
    )
    print(cwt_assets.query(folder, flagged).to_string(index=False))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
