"""Every check, with invented files that must raise it. Take a check out, and its test fails."""

import shutil

import pytest

from cwt_assets.doubts import Doubt, parsed
from cwt_assets.doubts.thresholds import THRESHOLDS
from tests.cohorts import mill
from tests.creek import write
from tests.published import Published, cohort_rows, publish
from tests.trust.rmis import ALDER, BIRCH, YEAR, files, release, stratum, wanded

pytestmark = pytest.mark.slow


def own(code, **counts):
    """A release whose brood is its own."""
    place = {"hatchery_location_code": f"3F999  {code}", "hatchery_location_name": code}
    return release(code, **counts, **place)


WHOLE, QUARTER, RARE, MASS = "990001", "990002", "990003", "990004"
HIDDEN, KIN, WILD, PAIRED, UNCLIPPED, MOVED = (f"9900{n}" for n in range(11, 17))
RELEASES = [
    release(WHOLE),
    own(QUARTER, clipped=25_000, unmarked=75_000),
    own(RARE, clipped=2_000, unmarked=98_000),
    own(MASS, clipped=10_000, clipped_untagged=90_000),
    own(HIDDEN),
    own(HIDDEN, clipped=0, unmarked=100_000) | {"tag_code_or_release_id": "!1"},
    own(KIN),
    own(KIN, clipped=0, clipped_untagged=50_000) | {"tag_code_or_release_id": "!2"},
    own(WILD, rearing_type="W"),
    own(PAIRED),
    own("990022"),
    own("990023") | {"hatchery_location_code": "3F888"},
    own("990021") | {"hatchery_location_name": "HEADS"},
    own(PAIRED, clipped=0, unclipped=100_000) | {"tag_code_or_release_id": UNCLIPPED},
    release(MOVED, hatchery_location_code=BIRCH, hatchery_location_name="BIRCH"),
]
PLAIN = {WHOLE: 200}


def without_record(made):
    return None, made[1]


# The doubt that each stratum's preferred share must bear. Each is named for it.
STRATA = [
    stratum("one_sex", PLAIN, sampled_sex="F"),
    stratum("heads_only", {WHOLE: 95}, caught=100, sampled=100),
    stratum("no_total", {WHOLE: 100}, caught=100, sampled=100),
    stratum("oversampled", PLAIN, caught=800),
    stratum("impossible_weight", PLAIN, weight=6),
    stratum("weights_differ", PLAIN, weight=3),
    stratum("above_all", {QUARTER: 400}),
    stratum("counts_conflict", PLAIN | {None: 300}, first=(1000, 400, 500)),
    stratum("heads_unexplained", PLAIN, weight=None, first=(1000, 1000, 400)),
    stratum("not_random", PLAIN, sample_type=2),
    stratum("passed_through", PLAIN, sample_type=7, number_recovered_decoded=400),
    stratum("one_mark", {WHOLE: 200, None: 800}, sampled_mark="5000"),
    wanded("marks_misrecorded", PLAIN, mark="0000", first=(1000, 1000, 200), second=()),
    wanded("fins_unread", {KIN: 100}, second=(900, 0, 0)),
    without_record(stratum("no_catch_sample", PLAIN)),
    stratum("total_missing", PLAIN, caught=None, sampled=None, weight=4),
    stratum("no_sample", {}, sampled=0, weight=None),
    stratum("stopped", PLAIN, number_recovered_lost_cwts="many"),
    stratum("tags_unexpanded", PLAIN | {"999999": 40}),
    stratum("tags_missing", PLAIN, number_recovered_decoded=250, first=(1000, 1000, 250)),
    stratum("unmarked_releases", {HIDDEN: 200}),
    stratum("wild_tags", PLAIN | {WILD: 150}),
    stratum("marking_unknown", {None: 600}),
    stratum("partly_clipped", {QUARTER: 20, None: 200}),
    stratum("unmarked_at_hatchery", PLAIN, fishery=50),
    stratum("over_total", {RARE: 3}, caught=400, sampled=100),
    stratum("too_wide", {WHOLE: 2}, caught=400, sampled=4),
    # Its 80 tags expand to 800 clipped fish, and 300 were seen.
    stratum("tables_disagree", {MASS: 80, None: 220}),
]
# These are borne by the method that is passed over, or by one that is not preferred.
PASSED_OVER = [
    stratum("below_marks", {WHOLE: 100, None: 300}),
    stratum("beyond_marks", {MASS: 50, None: 250}),
]
POPULATIONS = {
    "not_sampled": [stratum("n1", PLAIN), stratum("n2", {}, caught=1000, sampled=0, weight=None)],
    "part_missing": [stratum("p1", PLAIN), stratum("p2", PLAIN, caught=None, weight=None)],
    "jacks_only": [stratum("j", PLAIN, sampled_maturity=2)],
}
OTHERS = [
    stratum("plain", PLAIN),
    stratum("troll", {PAIRED: 100}, fishery=10, location="3M1"),
    stratum("home", {MOVED: 1}, location=BIRCH),
    stratum("acclimated", {MOVED: 100}, location=ALDER),
    stratum("twin", PLAIN),
    stratum("some heads", {"990021": 95}, caught=100, sampled=100),
    stratum("hatchery", PLAIN, caught=200, sampled=200, fishery=50),
    stratum("fins", PLAIN | {None: 300}, first=(1500, 1500, 750)),
    stratum("heads", PLAIN | {None: 300}, first=(1000, 1000, 300)),
    wanded("silent", PLAIN, 300, second=(800, 200, 300)),
    # Its weir saw 260 clips in 1,000 fish, which at 25% marking is 104%.
    stratum(
        "weir",
        {QUARTER: 26},
        sample_type=7,
        number_recovered_decoded=260,
        first=(1000, 1000, 260),
    ),
    stratum("few tags", {MASS: 2, None: 48}),
    stratum("wild alone", {WILD: 1, None: 1}, sampled=20),
    # Each is over its catch by chance, but not all twelve together.
    *(
        stratum(f"seine{n}", {RARE: 3}, caught=400, sampled=100, fishery=22, location="3M4")
        for n in range(12)
    ),
    stratum("half", {"990022": 20}, fishery=21, location="3M5"),
    stratum("other half", {}, sampled=0, weight=None, fishery=21, location="3M5"),
    wanded("wand", {UNCLIPPED: 20}, mark="0000", fishery=15, location="3M6"),
    stratum("by code", {"990023": 20}, location="3F888", number_recovered_decoded=200),
    stratum("indirect", PLAIN, sampled=None, weight=4, sample_type=6, first=[None] * 3),
    stratum("sport", PLAIN, fishery=40, location="3M2", number_recovered_decoded=250),
    stratum("net", {RARE: 3}, caught=400, sampled=100, fishery=23, location="3M3"),
]
SHEETS = {
    "counts.csv": "survey_year,survey,condition,examined,adclipped,heads_processed,cwt_detected\n"
    f"{YEAR},guessed_decoding,fresh,1000,200,200,200\n{YEAR},Twin,fresh,1000,100,100,100\n",
    "tags.csv": f"survey_year,survey,tag_code,count\n{YEAR},guessed_decoding,{WHOLE},100\n"
    f"{YEAR},Twin,{QUARTER},100\n",
    "groups.csv": "release,tag_type,mark_fraction,tag_fraction\nP,pbt,0,0.25\nQ,pbt,1,0.9\n",
    # Half of the fish have a parent, of a release with a quarter genotyped.
    "parents.csv": "survey_year,survey,count,adclip,cwt_status,tag_code,pbt_status,pbt_release\n"
    f"{YEAR},Parents,100,no,,,assigned,P\n{YEAR},Parents,100,no,,,unassigned,\n"
    # A tenth of the wired fish have a parent, of a release with nine tenths genotyped.
    f"{YEAR},Two tags,10,yes,read,{WHOLE},assigned,Q\n"
    f"{YEAR},Two tags,90,yes,read,{WHOLE},unassigned,\n{YEAR},Two tags,400,no,,,unassigned,\n",
    "females.csv": "survey_year,survey,count,sex,adclip,cwt_status,tag_code\n"
    f"{YEAR},Females,10,F,yes,read,{WHOLE}\n{YEAR},Females,30,F,no,,\n",
    "carcasses.csv": "survey_year,survey,count,adclip,cwt_status,tag_code\n"
    # Every clipped fish has a tag, though one of the releases had tags in a tenth.
    f"{YEAR},poor_fit,100,yes,read,{QUARTER}\n{YEAR},poor_fit,100,yes,read,{MASS}\n"
    f"{YEAR},poor_fit,800,no,no tag,\n"
    # A fifth are clipped, at the rate of one half that cwt.toml gives, against the tags' one.
    f"{YEAR},methods_disagree,200,yes,read,{WHOLE}\n{YEAR},methods_disagree,800,no,,\n",
}
SETTINGS = (
    "[methods]\nresamples = 100\n[surveys.methods_disagree]\nmark_fraction = 0.5\n"
    '[surveys.Twin]\nlocation = "3F99901  twin"\n'
) + "".join(
    f"[populations.{name}]\nsurveys = {['SIM:' + r['catch_sample_id'] for r, _ in strata]}\n"
    for name, strata in POPULATIONS.items()
)

# Where each doubt must be found.
SHARES = "FROM headline WHERE survey = '{}'"
METHOD = "FROM hatchery_proportions WHERE survey = '{}' AND method = '{}'"
GROUPS = "FROM group_returns WHERE hatchery = '{}' AND mark = '{}'"
IN_A_YEAR = {
    **{
        name: SHARES.format(f"SIM:{name}")
        for name in ((record or heads[0])["catch_sample_id"] for record, heads in STRATA)
    },
    **{
        name: f"FROM hatchery_proportions WHERE survey = 'SIM:{name}' AND method = 'reported'"
        for name in ("below_marks", "beyond_marks")
    },
    **{name: f"FROM populations WHERE population = '{name}'" for name in POPULATIONS},
    "guessed_decoding": SHARES.format("guessed_decoding"),
    "methods_disagree": SHARES.format("methods_disagree"),
    "poor_fit": "FROM hatchery_proportions WHERE survey = 'poor_fit' AND method = 'mle_cwt'",
    "maybe_same_fish": "FROM populations WHERE population ILIKE 'twin%'",
    "unclipped_unseen": GROUPS.format(PAIRED, "unclipped"),
    "home_unsampled": GROUPS.format(PAIRED, "clipped"),
    "released_elsewhere": GROUPS.format("BIRCH", "clipped"),
}


def doubts(row):
    return {doubt.name for doubt in parsed(row["doubts"])}


@pytest.fixture(scope="module")
def year(make_project):
    strata = [*STRATA, *PASSED_OVER, *OTHERS, *(s for own in POPULATIONS.values() for s in own)]
    return Published(make_project(files(RELEASES, strata) | SHEETS, SETTINGS))


@pytest.mark.parametrize("name", IN_A_YEAR)
def test_a_check_on_a_year(year, name):
    row = year.one(IN_A_YEAR[name])
    assert name in doubts(row)
    assert row["quality"] != "sound"


@pytest.mark.parametrize(
    ("name", "statement"),
    [
        ("too_wide", "FROM populations WHERE population ILIKE 'too_wide%'"),
        ("stopped", "FROM populations WHERE population ILIKE '%stopped%'"),
        ("over_total", "FROM populations WHERE population ILIKE 'over_total%'"),
        ("heads_only", "FROM escapement WHERE survey = 'SIM:heads_only'"),
        ("heads_only", "FROM hatchery_production WHERE hatchery = 'HEADS' LIMIT 1"),
        ("heads_only", SHARES.format("SIM:hatchery")),
        ("counts_conflict", SHARES.format("SIM:fins")),
        ("counts_conflict", SHARES.format("SIM:heads")),
        ("counts_conflict", SHARES.format("SIM:silent")),
        ("one_sex", SHARES.format("Females")),
        ("above_all", SHARES.format("SIM:weir")),
        ("below_marks", METHOD.format("SIM:few tags", "reported")),
        ("below_marks", METHOD.format("SIM:wild alone", "reported")),
        ("above_all", METHOD.format("Parents", "mle_joint")),
        ("poor_fit", METHOD.format("Two tags", "mle_joint")),
        ("above_all", "FROM harvest_totals WHERE fishery = 22"),
        ("not_sampled", "FROM harvest_totals WHERE tag_code = '990022'"),
        ("unclipped_unseen", f"FROM harvest_totals WHERE tag_code = '{UNCLIPPED}'"),
        ("unclipped_unseen", f"FROM release_returns WHERE tag_code = '{UNCLIPPED}'"),
        ("tags_missing", "FROM release_returns WHERE tag_code = '990023'"),
        ("tags_missing", "FROM harvest_totals WHERE fishery = 40"),
        ("over_total", "FROM harvest_totals WHERE fishery = 23"),
        ("tables_disagree", f"FROM hatchery_production WHERE hatchery = '{MASS}' LIMIT 1"),
    ],
)
def test_a_check_that_is_made_in_a_second_way_or_place(year, name, statement):
    assert name in doubts(year.one(statement))


def test_an_indirect_sample_allows_no_check_of_its_weights_or_clips(year):
    unchecked = year.one(SHARES.format("SIM:indirect"))["unchecked"]
    assert unchecked == "below_marks,beyond_marks,impossible_weight,weights_differ"


def test_a_withheld_share_names_what_is_missing_and_nothing_else(make_project):
    catch = {"fishery": 10, "location": "3M1"}
    strata = [
        stratum("tags_missing", {}, number_recovered_decoded=20, first=(1000, 1000, 20), **catch),
        stratum("marking_unknown", {None: 20}, **catch),
        stratum("no_sample", {}, sampled=0, weight=None, **catch),
        stratum("tags_unexpanded", PLAIN, caught=None, weight=None, sample_type=4, **catch),
        without_record(stratum("no_catch_sample", PLAIN, **catch)),
    ]
    found = Published(make_project(files([release(WHOLE)], strata)))
    rows = found.values("SELECT survey[5:], doubts, quality FROM headline")
    assert len(rows) == 5
    assert [(name, name, "withheld") for name, _, _ in rows] == rows


def test_a_plain_stratum_passes_every_check(year):
    row = year.one(SHARES.format("SIM:plain"))
    assert (row["quality"], row["total_quality"], row["unchecked"]) == ("sound", "sound", None)


def test_tags_that_no_expansion_can_use_doubt_the_likelihood_too(make_project):
    """Else its hatcheries' fish would stand with no expansion to be held against."""
    made = stratum("A", {WHOLE: 20, UNCLIPPED: 30, None: 300})
    row = Published(make_project(files(RELEASES, [made]))).one("FROM headline")
    assert (row["method"], "tags_unexpanded" in doubts(row)) == ("mle_joint", True)


def test_natural_fish_below_zero_are_not_sound(make_project):
    """A fifth of the fish are hatchery fish of age 3, but the scales put a fiftieth at that age."""
    ages = "survey_year,survey,age,count\n" + f"{YEAR},SIM:A,3,10\n{YEAR},SIM:A,4,490\n"
    found = files([release(WHOLE)], [stratum("A", PLAIN)]) | {"ages.csv": ages}
    found = Published(make_project(found, "[stocks.Alder]\nsurveys = ['SIM:A']"))
    below = found.rows("FROM natural_production WHERE upper < 0")
    assert below and {(row["quality"], row["doubts"]) for row in below} == {
        ("doubtful", "above_all")
    }


def test_catch_absent(make_project):
    found = Published(make_project(files([release(WHOLE)], [stratum("A", PLAIN, location=ALDER)])))
    assert doubts(found.one("FROM release_returns")) == {"catch_absent"}


def test_escapement_model_and_run_not_spanned(make_project):
    """Most carcasses were found in the first week, and only 11 were seen again."""
    counts = "survey_year,survey,period,n,m,R,r,z\n" + "".join(
        f"{YEAR},Creek,{row}\n"
        for row in ("1,200,0,20,5,0", "2,30,4,15,4,1", "3,20,3,10,2,2", "4,20,4,0,0,0")
    )
    found = Published(make_project({"counts.csv": counts}, "[methods]\nresamples = 100"))
    row = found.one("FROM escapement WHERE method = 'cjs'")
    assert doubts(row) == {"escapement_model", "run_not_spanned"}


def _without(*fisheries):
    return [fate for fate in mill.FATES if fate[1] not in fisheries]


SOUND = mill.ANNUAL + mill.NONE_UNDERSIZED
FEW_LEGAL = {
    "limits.csv": "fishery,size_limit\n10,30\n",
    "lengths.csv": "years_since_brood,month,mean,sd\n3,7,27,2\n",
}
# For each: the years whose fates differ from the mill's, its settings, and where the doubt is.
IN_A_COHORT = {
    "no_sublegals": ({}, mill.ANNUAL, "cohorts"),
    "unfinished": ({}, SOUND, "cohorts"),
    "ages_absent": ({}, SOUND, "cohort_years"),
    "early_ages_unseen": ({}, SOUND + "first_year = 2015\n", "cohorts"),
    "older_fish": ({}, SOUND.replace("last_age = 4", "last_age = 3"), "cohorts"),
    "few_legal": ({}, mill.COHORT + 'files = ["limits.csv", "lengths.csv"]\n', "cohorts"),
    "escapement_missing": ({2016: _without(50, 54)}, SOUND, "cohorts"),
    "catch_missing": ({2016: _without(10, 40)}, SOUND, "cohorts"),
    "no_returns": ({2016: mill.FATES[:5]}, SOUND, "cohort_ages"),
    "little_escapement": ({2015: [(3, 10, 7, 20, 400), *_without(10)]}, SOUND, "cohorts"),
    "tags_unweighted": ({2015: [*_without(54), (3, 54, 11, 10, None)]}, SOUND, "cohorts"),
    "selective_fishing": ({2015: mill.FATES}, SOUND, "cohorts"),
}


@pytest.fixture(scope="module")
def sound_mill(make_project):
    publish(folder := make_project(mill.FILES, SOUND))
    return folder


@pytest.mark.parametrize("name", IN_A_COHORT)
def test_a_check_on_a_cohort(sound_mill, tmp_path, name):
    folder = shutil.copytree(sound_mill, tmp_path / "mill")
    fates, settings, table = IN_A_COHORT[name]
    more = {"adclip_selective_fishery": "S"} if name == "selective_fishing" else {}
    for changed, own_fates in fates.items():
        write(folder, mill.recoveries(changed, own_fates, **more))
        publish(folder, changed)
    for file, text in (FEW_LEGAL | {"cwt.toml": settings}).items():
        (folder / file).write_text(text)
    assert any(name in doubts(row) for row in cohort_rows(folder, published=True)[table])


def test_the_mills_finished_broods_pass_every_check(sound_mill):
    rows = cohort_rows(sound_mill, published=True)["cohorts"]
    assert [row["quality"] for row in rows if row["complete"]] == ["sound"] * 3
    assert "not_sampled" in rows[0]["unchecked"]  # It has no catch/sample records.


def test_a_cohort_of_unclipped_tags_under_visual_sampling_is_a_lower_bound(make_project):
    unclipped = [row | {"cwt_1st_mark": "0000"} for row in mill.releases()]
    found = {"releases.csv": unclipped}
    for one in mill.YEARS:
        ((name, rows),) = mill.recoveries(one).items()
        found[name] = [r | {"detection_method": "V" if r["fishery"] == 40 else "E"} for r in rows]
    codes = [row["tag_code_or_release_id"] for row in unclipped]
    settings = SOUND.replace('hatchery = "mill"', f"tag_codes = {codes}")
    first = cohort_rows(make_project(found, settings))["cohorts"][0]
    assert (first["doubts"], first["bound"]) == ("unclipped_unseen", "at least")


def test_every_check_has_a_test_and_every_threshold_a_check():
    apart = {"catch_absent", "escapement_model", "run_not_spanned", "name_unmatched"}
    # These are in test_counts.py and test_weighted.py.
    apart |= {"curve_extrapolated", "factor_without_error", "not_expanded", "reach_not_counted"}
    apart |= {"much_filled", "totals_disagree", "pooled_over_run", "part_unsampled"}
    # These are in tests/status.
    apart |= {"home_guessed", "several_species", "ages_pooled", "few_aged", "ages_unread"}
    apart |= {"scales_disagree", "ages_borrowed", "jacks_assumed", "no_spawners"}
    apart |= {"brood_incomplete", "no_broodstock"}
    # These are in tests/cohorts/test_marks.py and tests/harvest/test_tag_tables.py.
    apart |= {"keep_rates_assumed", "listed_codes_only"}
    assert {*IN_A_YEAR, *IN_A_COHORT, *apart} == {doubt.name for doubt in Doubt}
    assert {name for doubt in Doubt for name in doubt.thresholds} == THRESHOLDS.keys()
    assert all(threshold.reason for threshold in THRESHOLDS.values())
