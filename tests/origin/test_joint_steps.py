"""From files to the preferred share. Expected values are worked by hand."""

import csv

import pytest
from pytest import approx

pytestmark = pytest.mark.slow

FEW_RESAMPLES = "[methods]\nresamples = 100\n"
RELEASES = """\
record_code,reporting_agency,tag_code_or_release_id,species,brood_year,rearing_type,\
hatchery_location_code,cwt_1st_mark,cwt_1st_mark_count,non_cwt_1st_mark,non_cwt_1st_mark_count,\
cwt_2nd_mark,cwt_2nd_mark_count,non_cwt_2nd_mark,non_cwt_2nd_mark_count
T,WDFW,630001,1,2017,H,3F1,5000,25000,0000,75000,,,,
T,WDFW,630002,1,2017,H,3F2,5000,50000,,,,,,
T,WDFW,630003,1,2017,H,3F3,5000,50000,,,,,,
N,WDFW,!3,1,2017,H,3F3,,,5000,950000,,,,
"""


def method(tables, survey, name=None):
    """A method's row, or the leading one."""
    rows = [row for row in tables["hatchery_proportions"] if row["survey"] == survey]
    (row,) = [row for row in rows if (row["method"] == name if name else row["preferred"])]
    return row


def stratum(name, heads, first, second=(), weight=4, **record):
    """`heads` counts (mark, status, code); a partition is its fish, fins read and clips."""
    both = {"reporting_agency": "WDFW", "catch_sample_id": name, "species": 1, "sample_type": 1}
    both |= {"fishery": 54, "detection_method": "V", "adclip_selective_fishery": None}
    both |= {key: record.pop(key) for key in both.keys() & record.keys()}
    row = both | {"record_code": "S", "catch_year": 2020, "catch_location_code": name}
    row |= {"number_caught": 4000, "number_sampled": 1000} | record
    for column, status in (("decoded", 1), ("no_cwts", 2), ("pseudotags", 9)):
        row[f"number_recovered_{column}"] = sum(n for h, n in heads.items() if h[1] == status)
    for part, counts in (("1st", first), ("2nd", second or [None] * 3)):
        columns = "partition_size", "sample_known_ad_status", "sample_obs_adclips"
        row |= {f"mr_{part}_{column}": n for column, n in zip(columns, counts, strict=True)}
    return row, [
        both
        | {"record_code": "R", "recovery_id": f"{name}{mark}{status}{i}", "run_year": 2020}
        | {"recovery_date": 20201015, "recovery_location_code": name, "recorded_mark": mark}
        | {"tag_status": status, "tag_code": code}
        | {"estimated_number": weight if status == 1 else None}
        for (mark, status, code), count in heads.items()
        for i in range(count)
    ]


@pytest.fixture(scope="module")
def strata(estimate):
    quarter, whole, few = (("5000", 1, f"63000{i}") for i in (1, 2, 3))
    wand = {"detection_method": "E"}
    selective = {"fishery": 40, "adclip_selective_fishery": "S"}
    found = [
        stratum("quarter", {quarter: 100}, (1000, 1000, 100)),
        stratum("selective", {quarter: 100, ("5000", 2, None): 900}, (1000,) * 3, **selective),
        stratum("divided", {whole: 40}, (40, 40, 40), (960, 960, 560), **wand),
        stratum("undivided", {whole: 40}, (1000, 1000, 600), **wand),
        stratum("blank", {whole: 40, ("0000", 9, None): 60}, (100, 100, 40), (900, 900, 0), **wand),
        stratum("subsample", {whole: 500}, (500, 500, 500), weight=8, fishery=50),
        stratum("wired", {few: 40}, (1000, 1000, 40)),
        stratum("none", {}, (1000, 1000, 0)),
        stratum(
            "census",
            {whole: 4},
            (4, 4, 4),
            (25, 25, 1),
            1,
            fishery=40,
            number_caught=29,
            number_sampled=29,
            **wand,
        ),
        stratum("indirect", {whole: 4}, [None] * 3, fishery=40, sample_type=6, number_sampled=None),
    ]
    files = {
        "releases.csv": RELEASES,
        "catch_sample.csv": [row for row, _ in found],
        "recoveries.csv": [head for _, heads in found for head in heads],
    }
    return estimate(files)


@pytest.mark.parametrize(
    ("name", "leader", "share", "doubts"),
    [
        ("quarter", "reported", 0.4, None),
        ("selective", "mle_joint", 1, None),
        ("divided", "mle_joint", 0.6, None),
        ("undivided", "mle_joint", 0.6, None),
        ("blank", "mle_joint", 0.1, None),
        # The agency's weights say that its 500 heads are half of the clipped fish.
        ("subsample", "reported", 1, None),
        # With wire in 5% of the brood's clipped fish, 40 tags cannot come with 40 clips alone.
        ("wired", "reported", 0.04, "unmarked_releases"),
        ("census", "mle_joint", 5 / 29, None),
        ("indirect", "reported", 0.004, None),
    ],
)
def test_a_stratum_leads_with(strata, name, leader, share, doubts):
    row = method(strata, f"WDFW:{name}")
    assert (row["method"], row["p_hatchery"], row["doubts"]) == (leader, approx(share), doubts)
    assert row["quality"] == ("doubtful" if doubts else "sound")


def test_a_selective_fisherys_tags_expand_to_clipped_fish_only(strata):
    assert method(strata, "WDFW:selective", "reported")["p_hatchery"] == approx(0.1)


def test_the_reason_names_what_was_passed_over(strata):
    why = method(strata, "WDFW:divided")["why_preferred"]
    assert why.startswith("The 4.0% from the agency's weights is passed over. More fish carry")


def test_no_marking_rate_is_assumed(strata):
    """Three in 1,000 is the limit for none; 25% marking would make it four times that."""
    row = method(strata, "WDFW:none")
    assert (row["p_hatchery"], row["doubts"]) == (0, "marking_unknown")
    assert 0.0025 < row["upper"] < 0.004


@pytest.fixture(scope="module")
def sheets(estimate):
    tallies = {
        "Rate": "30,yes,,,,;170,no,,,,",
        "No rate": "30,yes,,,,;170,no,,,,",
        "Shared": "25,yes,read,060001,,;50,yes,read,060002,,;225,no,,,read,H3;700,no,,,no tag,",
    }
    carcasses = "survey_year,survey,count,adclip,cwt_status,tag_code,otolith_status,otolith_code\n"
    carcasses += "".join(
        f"2020,{survey},{line}\n" for survey, lines in tallies.items() for line in lines.split(";")
    )
    groups = (
        "release,tag_type,mark_fraction,tag_fraction,tag_fraction_unmarked,hatchery,brood_year\n"
        "060001,cwt,0.25,1,0,Up,2017\n060002,cwt,0.25,1,0,Up,2017\nH3,otolith,0.25,1,1,Up,2017\n"
    )
    weirs = "survey_year,survey,examined,adclipped,mark_fraction\n" + "".join(
        f"2020,{name},500,200,1\n" for name in ("Half", "Unknown")
    )
    files = {
        "carcasses.csv": carcasses,
        "groups.csv": groups,
        "weirs.csv": weirs,
        "totals.csv": "survey_year,survey,escapement\n2020,Half,1000\n",
    }
    return estimate(files, FEW_RESAMPLES + "[surveys.Rate]\nmark_fraction = 0.25\n")


def test_clips_without_heads_need_the_marking_rate(sheets):
    assert method(sheets, "Rate")["quality"] == "sound"
    for name in (None, "cfm", "mle_joint"):
        assert method(sheets, "Rate", name)["p_hatchery"] == approx(0.6)
    row = method(sheets, "No rate")
    assert (row["quality"], row["doubts"]) == ("withheld", "marking_unknown")


def test_one_otolith_code_serves_two_wire_releases(sheets):
    row = method(sheets, "Shared", "mle_joint")
    assert (row["p_hatchery"], row["se"]) == approx((0.3, (0.3 * 0.7 / 1000) ** 0.5))


def test_a_weirs_interval_uses_the_run_size(sheets):
    half, unknown = method(sheets, "Half"), method(sheets, "Unknown")
    assert unknown["se"] == approx((0.4 * 0.6 / 499) ** 0.5)
    assert half["se"] == approx(unknown["se"] * 0.5**0.5)
    widths = [row["upper"] - row["lower"] for row in (half, unknown)]
    assert widths[0] == approx(widths[1] * 0.5**0.5, rel=0.01)


def test_lower_granite_unclipped_steelhead(estimate, real_data):
    """Both values come from a separate program. Wire was detected there, but never read."""
    fish, rates = (
        list(
            csv.DictReader(
                (real_data / "lower-granite-steelhead-2019" / name).read_text().splitlines()
            )
        )
        for name in ("fish.csv", "pbt_tag_rates.csv")
    )
    sheet = [
        {"survey_year": 2019, "survey": "Dam", "adclip": "no"}
        | {"cwt_status": "unreadable" if row["wire"] == "yes" else "no tag"}
        | {"pbt_status": row["pbt_status"], "pbt_release": row["pbt_release"]}
        for row in fish
        if row["adclip"] == "no"
    ]
    groups = [
        {"release": row["pbt_release"], "tag_type": "pbt", "mark_fraction": 0}
        | {"tag_fraction": row["tag_fraction"]}
        for row in rates
    ]
    tables = estimate({"fish.csv": sheet, "groups.csv": groups}, FEW_RESAMPLES)
    assert method(tables, "Dam", "mle_pbt")["p_hatchery"] == approx(0.297089, abs=1e-6)
    assert method(tables, "Dam", "mle_joint")["p_hatchery"] == approx(0.296501, abs=1e-6)
