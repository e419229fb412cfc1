import json

import pytest

HISTORIES = ["1,2,0,0"] * 9 + ["1,0,0,0"] * 9 + ["0,1,2,0"] * 9 + ["0,1,0,2"] * 4 + ["0,0,1,2"] * 5


@pytest.fixture
def histories(tmp_path):
    path = tmp_path / "creek.csv"
    path.write_text("DiscTag,1,2,3,4\n" + "".join(f"{i},{h}\n" for i, h in enumerate(HISTORIES, 1)))
    return path


def test_the_american_river(cwt, real_data):
    files = [
        real_data / "escapemr" / f"AR_2021_{part}.csv" for part in ("CH", "Chops", "Covariates")
    ]
    done = cwt(
        "escapement", files[0], "--chops", files[1], "--covariates", files[2], "--format", "json"
    )
    cjs, varying, jolly_seber = json.loads(done.out)
    assert (done.status, cjs["method"], varying["preferred"], cjs["resamples"]) == (
        0,
        "cjs",
        True,
        10_000,
    )
    assert cjs["estimate"] == pytest.approx(11_102.4, abs=0.05)
    assert (cjs["lower"], cjs["upper"]) == pytest.approx((10_200, 12_220), rel=0.01)
    assert varying["estimate"] == pytest.approx(11_102.4, rel=0.05)
    assert jolly_seber["estimate"] == pytest.approx(11_102.4, rel=0.1)


def test_covariates_that_match_no_fish_are_named(cwt, histories, tmp_path):
    (tmp_path / "fish.csv").write_text("DiscTag,sex,length\n1,F,700\n777,M,800\n")
    done = cwt("escapement", histories, "--covariates", tmp_path / "fish.csv", "--resamples", 100)
    assert done.status == 0
    assert "creek.csv, line 3: Tag 2 has no covariates" in done.err
    assert "fish.csv, line 3: The covariates of tag 777 match no fish" in done.err


@pytest.mark.parametrize(
    ("chops", "options", "status", "says"),
    [
        ("id,1,2,3\n1,5,5,5\n", [], 1, "Every chop needs its period"),
        ("id,1,2,3,4\n1,5,-5,5,5\n", [], 1, "chops.csv, line 2"),
        ("", [], 1, "chops.csv"),
        ("id,1,2,3,4\n1,5,5,5,5\n", ["--intervals", "1,2"], 1, "intervals lists 2 gaps"),
        ("id,1,2,3,4\n1,5,5,5,5\n", ["--intervals", "1,0,x"], 2, "write intervals as"),
    ],
)
def test_refusals(cwt, histories, tmp_path, chops, options, status, says):
    (tmp_path / "chops.csv").write_text(chops)
    done = cwt("escapement", histories, "--chops", tmp_path / "chops.csv", *options)
    assert done.status == status
    assert says in done.err
