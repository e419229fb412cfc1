"""One reading of each stratum. Expected values are worked by hand."""

import pytest
from pytest import approx

from cwt_assets.readers.dates import RMIS_DATE
from cwt_assets.readers.values import Style
from cwt_assets.steps.flow import STEPS
from tests.published import Published
from tests.trust.rmis import files, release, stratum, wanded

CODE = "990001"
TROLL = {"fishery": 10, "location": "3M1", "weight": 5}
WEEKS = {"period_type": 7, "first_period": 27, "last_period": 28}


def found_by_wand(made):
    return made[0], [head | {"detection_method": "E"} for head in made[1]]


STRATA = [
    stratum("plain", {CODE: 40, None: 10}),
    stratum("lost", {CODE: 40}, weight=5, number_recovered_lost_cwts=10, first=(1000, 1000, 50)),
    stratum("tagless", {CODE: 40}, first=(1000, 1000, 300)),
    stratum("subsampled", {CODE: 40}, weight=30, first=(1000, 1000, 300)),
    stratum("half read", {CODE: 40}, weight=8, first=(1000, 500, 40)),
    stratum("lower", {CODE: 40}, weight=3),
    stratum("higher", {CODE: 40}, weight=6, first=(1000, 1000, 300)),
    wanded("signals", {CODE: 40}, weight=8, first=(80, 80, 80), second=(920, 920, 220)),
    wanded("undivided", {CODE: 40}, first=(1000, 1000, 300), second=()),
    found_by_wand(stratum("mislabelled", {CODE: 40}, first=(1000, 1000, 300))),
    stratum("W27", {CODE: 10}, caught=4000, sampled=200, period=27, **WEEKS, **TROLL),
    stratum("W28", {CODE: 50}, caught=1000, sampled=800, period=28, **WEEKS, **TROLL),
    stratum("W28J", {}, caught=9, sampled=9, period=28, sampled_maturity=2, **WEEKS, **TROLL),
    stratum("W3", {CODE: 5}, caught=500, sampled=100, period=3, **WEEKS, **TROLL),
    stratum("P1", {CODE: 10}, caught=900, sampled=100, period=2, pool_id="7", **TROLL),
    stratum("P0", {CODE: 10}, caught=100, sampled=100, period=9, pool_id="7", **TROLL),
    stratum("small", {CODE: 40}, sampled_length_range="10609"),
    stratum("large", {CODE: 40}, sampled_length_range="06101400"),
]


@pytest.fixture(scope="module")
def year(make_project):
    return Published(make_project(files([release(CODE)], STRATA)))


def read(year, name):
    return year.one(f"FROM strata WHERE survey = 'SIM:{name}'")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "reading", "k", "candidates", "other_clips", "decoded_share"),
    [
        ("plain", "all tags found", 1, 50, 0, 1),
        ("lost", "all tags found", 1, 50, 0, 0.8),
        ("tagless", "all tags found", 1, 40, 260, 1),
        ("subsampled", "heads subsampled", 7.5, 300, 0, 40 / 300),
        ("half read", "heads subsampled", 2, 40, 0, 1),
        ("lower", "weights lower", 0.75, 40, 0, 1),
        ("higher", "weights higher", 1.5, 300, 0, 40 / 300),
        ("signals", "heads subsampled", 2, 80, 220, 0.5),
        ("undivided", "all tags found", 1, 40, 260, 1),
        ("mislabelled", "all tags found", 1, 40, 260, 1),
    ],
)
def test_the_weight_says_how_to_read_the_counts(
    year, name, reading, k, candidates, other_clips, decoded_share
):
    row = read(year, name)
    assert row["reading"] == reading
    found = [row[n] for n in ("weight_ratio", "candidates", "other_clips", "decoded_share")]
    assert found == approx([k, candidates, other_clips, decoded_share])


@pytest.mark.slow
def test_every_sampled_fish_is_in_one_class(year):
    sampled = dict(year.values("SELECT survey, sampled FROM strata"))
    assert dict(year.values("SELECT survey, sum(fish) FROM stratum_fish GROUP BY 1")) == approx(
        sampled
    )


@pytest.mark.slow
def test_where_a_record_agrees_with_itself_so_do_the_methods(year):
    rows = year.values(
        "SELECT survey, min(n_fish), max(n_fish) FROM release_proportions "
        "SEMI JOIN (FROM strata WHERE reading NOT LIKE 'weights%') USING (survey) "
        "WHERE release = '990001' AND method <> 'mle_cwt' GROUP BY survey"
    )
    assert len(rows) > 10
    assert [least for _, least, _ in rows] == approx([most for _, _, most in rows])


@pytest.mark.slow
def test_only_records_of_one_weight_are_pooled(year):
    rows = year.values(
        "SELECT survey, pooled_records, total, first_period, last_period, weight_ratio "
        "FROM strata WHERE fishery = 10 ORDER BY survey"
    )
    assert rows == [
        ("SIM:P1", 2, 1000, 2, 9, 1),
        ("SIM:W27", 2, 5000, 27, 28, 1),
        ("SIM:W28J", 1, 9, 28, 28, None),
        ("SIM:W3", 1, 500, 3, 3, 1),
    ]
    kept = "SELECT DISTINCT survey, stratum FROM recoveries WHERE catch_sample_id = 'W28'"
    assert year.values(kept) == [("SIM:W28", "SIM:W27")]
    named = "SELECT DISTINCT survey FROM {} WHERE fishery = 10 ORDER BY 1"
    assert year.values(named.format("surveys")) == [row[:1] for row in rows]
    assert year.values("SELECT tags FROM harvest WHERE survey = 'SIM:W27'") == [(60,)]


@pytest.mark.slow
def test_a_range_of_lengths_is_read_without_its_zeros(year):
    rows = [read(year, name) for name in ("small", "large")]
    assert [(row["covers"], row["lacks_adults"]) for row in rows] == [
        ("fish of 1 to 609 mm", True),
        ("fish of 610 to 1400 mm", False),
    ]


@pytest.mark.slow
def test_a_fault_in_one_pooled_record_stops_its_whole_stratum(make_project):
    first, second = (s for s in STRATA if s[0]["catch_sample_id"] in ("W27", "W28"))
    heads = [second[1][0] | {"estimated_number": "five"}, *second[1][1:]]
    found = Published(make_project(files([release(CODE)], [first, (second[0], heads)])))
    assert found.values("SELECT survey, doubts LIKE '%stopped%' FROM headline") == [
        ("SIM:W27", True)
    ]


def test_no_other_step_reads_a_catch_sample_record():
    assert [step.name for step in STEPS if "catch_samples" in step.reads] == ["strata"]


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("20211100", "2021-11"),
        ("20210000", "2021"),
        ("2021-11-00", "2021-11"),
        ("202100", "2021"),
        ("20211103", "2021-11-03"),
    ],
)
def test_a_month_or_day_of_0_is_missing(text, date):
    assert RMIS_DATE.parse(text, Style()) == date
