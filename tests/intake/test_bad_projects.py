"""The commonest mistakes each give a message to act on, and never a number."""

import pytest

from cwt_assets.errors import CwtError
from tests.readers.samples import RELEASES

COUNTS = (
    "survey_year,survey,condition,examined,adclipped,heads_processed,cwt_detected\n"
    "2021,Alder,fresh,200,20,20,10\n2021,Birch,fresh,100,5,5,5\n"
)
TAGS = "survey_year,survey,tag_code,count\n2021,Alder,061234,10\n2021,Birch,061234,5\n"
FILES = {"releases.csv": RELEASES, "counts.csv": COUNTS, "tags.csv": TAGS}
QUICK = "[methods]\nresamples = 100"


def preferred(tables, survey):
    rows = [row for row in tables["hatchery_proportions"] if row["survey"] == survey]
    return next((row for row in rows if row["preferred"]), rows[0])


def shares(tables, survey):
    return {r["p_hatchery"] for r in tables["hatchery_proportions"] if r["survey"] == survey}


def problems(tables):
    return [issue for issue in tables["data_issues"] if issue["severity"] != "info"]


def test_the_sound_project_is_unharmed_by_stray_files(estimate):
    strays = {"~$counts.xlsx": b"\0\1", "plan.pdf": "%PDF", "old/counts.csv": COUNTS + "x,y,z"}
    tables = estimate(FILES | strays, f'ignore = ["old/*"]\n{QUICK}')
    # 5 tags among 100 fish, each standing for 4.
    assert preferred(tables, "Birch")["p_hatchery"] == pytest.approx(0.2)
    assert not [issue for issue in problems(tables) if issue["severity"] == "error"]


@pytest.mark.parametrize("files", [{}, {"plan.pdf": "%PDF"}, {"a.csv": COUNTS.splitlines()[0]}])
def test_an_empty_folder(estimate, files):
    with pytest.raises(CwtError, match=r"no data in .*raw\. Put your RMIS downloads"):
        estimate(files)


def test_a_missing_release_file(estimate):
    tables = estimate({"counts.csv": COUNTS, "tags.csv": TAGS}, QUICK)
    assert preferred(tables, "Alder")["quality"] == "withheld"
    assert "tags_unexpanded" in preferred(tables, "Alder")["doubts"]
    assert any("Download the RMIS releases" in issue["message"] for issue in problems(tables))


def test_a_missing_column(estimate):
    tables = estimate(FILES | {"counts.csv": COUNTS.replace("heads_processed", "snouts")}, QUICK)
    issue = next(issue for issue in problems(tables) if issue["code"] == "missing_column")
    assert (issue["file"], issue["column_name"]) == ("counts.csv", "heads_processed")
    assert "Add it" in issue["message"]
    assert shares(tables, "Alder") | shares(tables, "Birch") <= {None}


@pytest.mark.parametrize(
    ("counts", "column", "remedy"),
    [
        ("200,20,20,-10", "cwt_detected", "Found '-10'. It must be 0 or more."),
        ("many,20,20,10", "examined", "Found 'many'. It is not a number."),
        ("200,20,8,10", "cwt_detected", "More tags were detected than heads processed."),
    ],
    ids=["negative", "text", "more tags than heads"],
)
def test_an_impossible_count_stops_its_survey_only(estimate, counts, column, remedy):
    tables = estimate(FILES | {"counts.csv": COUNTS.replace("200,20,20,10", counts)}, QUICK)
    (issue,) = [issue for issue in problems(tables) if issue["set_aside"]]
    assert (issue["file"], issue["line"], issue["column_name"]) == ("counts.csv", 2, column)
    assert remedy in issue["message"]
    assert shares(tables, "Alder") == {None}
    assert preferred(tables, "Birch")["p_hatchery"] == pytest.approx(0.2)


def test_clips_but_no_decoded_tag(estimate):
    tables = estimate(FILES | {"tags.csv": TAGS.replace("2021,Alder,061234,10\n", "")}, QUICK)
    assert preferred(tables, "Alder")["quality"] == "withheld"
    assert "marking_unknown" in preferred(tables, "Alder")["doubts"]
    assert preferred(tables, "Birch")["p_hatchery"] == pytest.approx(0.2)
