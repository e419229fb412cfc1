"""The preferred shares of the agencies' records, held against their clips and published figures."""

import csv

import pytest

pytestmark = pytest.mark.slow


def leaders(tables):
    rows = tables["hatchery_proportions"]
    return {row["survey"]: row for row in rows if row["preferred"] and row["quality"] != "withheld"}


def test_no_share_of_2010_contradicts_its_clips(estimate, real_data):
    names = "catch_sample_2009_2012", "recoveries_2010", "releases"
    files = {f"{n}.csv.gz": real_data / "coastwide-2009-2023" / f"{n}.csv.gz" for n in names}
    tables = estimate(files, year=2010)
    shown, shares = leaders(tables), []
    for record in tables["catch_samples"]:
        read, clips = (
            sum(record[f"mr_{part}_sample_{count}"] or 0 for part in ("1st", "2nd"))
            for count in ("known_ad_status", "obs_adclips")
        )
        if record["fishery"] in (50, 54) and read >= 100 and record["survey"] in shown:
            shares.append((shown[record["survey"]], clips / read))
    assert len(shares) >= 105
    assert [row["survey"] for row, clipped in shares if row["upper"] < clipped - 0.1] == []
    assert [row["survey"] for row in shown.values() if row["lower"] > 1 + 1e-9] == []
    # Fins were read on the 4 of its 901 fish that beeped, below a hatchery that tags few.
    (unread,) = (
        row
        for row in tables["hatchery_proportions"]
        if row["survey"] == "WDFW:114468" and row["preferred"]
    )
    assert "WDFW:114468" not in shown and unread["quality"] == "withheld"
    assert {"fins_unread", "unmarked_releases"} <= set(unread["doubts"].split(","))
    assert sum(issue["severity"] == "warning" for issue in tables["data_issues"]) < 60


def test_central_valley_shares_agree_with_the_departments(estimate, real_data):
    folder = real_data / "central-valley-2010-2012"
    with (real_data / "reference/cdfw-hatchery-shares-2010-2011.csv").open() as file:
        published = list(csv.DictReader(file))
    agree = 0
    for year in (2010, 2011):
        names = "catch_sample.csv", f"recoveries_{year}.csv.gz", "releases.csv"
        shown = leaders(estimate({name: folder / name for name in names}, year=year))
        agree += sum(
            abs(min(shown[row["rmis_stratum"]]["p_hatchery"], 1) - float(row["p_hatchery"])) <= 0.02
            for row in published
            if row["year"] == str(year) and row["rmis_stratum"] in shown
        )
    assert agree >= 32
