"""What cannot be read says where it is and what to do, and nothing is misread in silence."""

from datetime import date

import pytest

from tests.readers.samples import (
    CARCASSES,
    HISTORIES,
    RECOVERIES,
    SACPAS,
    SAMPLES,
    delimited,
    workbook,
)

ESCAPEMENTS = "survey_year,survey,escapement,se\n"
DATED = "survey_year,survey,adclip,date\n"
CODED = "survey_year,survey,adclip,tag_code\n"


def rule(*lines):
    return "\n".join(["[[files]]", 'match = "*"', *lines])


@pytest.mark.parametrize(
    ("name", "column", "value", "remedy"),
    [
        ("carcasses", "survey_year", "21", "1973 or more"),
        ("carcasses", "survey_year", "2021-22", "not a number"),
        ("carcasses", "survey", "", "Fill it in"),
        ("carcasses", "count", "-3", "0 or more"),
        ("carcasses", "count", "a few", "not a number"),
        ("carcasses", "count", "-", "not a number"),
        ("carcasses", "count", "#N/A", "not a number"),
        ("carcasses", "count", "inf", "not a number"),
        ("carcasses", "count", "2", "A disc tag marks one carcass"),
        ("carcasses", "date", "2021-11-31", "no such day"),
        ("carcasses", "date", "2-Nov", "not a date"),
        ("carcasses", "date", "2012-11-02", "outside the season"),
        ("carcasses", "date", "21-11-02", "outside the season"),
        ("carcasses", "adclip", "yes?", "not one of: yes, no, possible, unknown"),
        ("carcasses", "condition", "0", "values under [[files]]"),
        ("carcasses", "fate", "R", "values under [[files]]"),
        ("carcasses", "disc_tag", "9.85121E+14", "scientific notation"),
        ("carcasses", "tag_code", "6.01E+08", "scientific notation"),
        ("carcasses", "tag_code", "#REF!", "spreadsheet's error"),
        ("carcasses", "tag_code", "", "go together"),
        ("recoveries", "tag_code", "", "no code is given"),
        ("recoveries", "estimated_number", "-2.5", "0 or more"),
        ("recoveries", "catch_sample_id", "4.02E+09", "scientific notation"),
        ("releases", "cwt_1st_mark", "AD", "four digits"),
        ("releases", "cwt_1st_mark", "", "no mark beside it"),
        ("releases", "cwt_1st_mark_count", "25k", "not a number"),
        ("releases", "rearing_type", "X", "not one of"),
        ("catch_samples", "number_caught", "-1", "0 or more"),
        ("survey_counts", "examined", "200.5", "not a whole number"),
        ("survey_counts", "adclipped", "201", "More fish are clipped"),
        ("survey_counts", "heads_processed", "51", "More heads than clipped"),
        ("survey_counts", "cwt_detected", "41", "More tags were detected than heads"),
        ("release_groups", "mark_fraction", "25", "1 or less"),
        ("escapements", "escapement", "-1", "0 or more"),
        ("sacpas", "clip", "left ventral", "not one of"),
        ("histories", "2", "3", "A history holds 0"),
        ("histories", "2", "", "0 for none"),
        ("chops", "1", "-4", "between 0 and"),
    ],
)
def test_a_bad_value_is_named_and_only_its_row_set_aside(read, name, column, value, remedy):
    rows = SAMPLES[name].rows
    rows[1][rows[0].index(column)] = value
    result = read("Autumn survey\n\n" + delimited(rows))
    (issue,) = result.problems
    assert (issue["file"], issue["line"], issue["column_name"]) == ("data.csv", 4, column)
    assert (issue["severity"], issue["value"], issue["set_aside"]) == ("error", value, 1)
    assert remedy in issue["message"]
    assert (f"'{value}'" if value else "empty") in issue["message"]
    assert result.column("line") == list(range(5, len(rows) + 3))


def test_one_pass_shows_every_fault_and_sets_each_row_aside_once(read):
    result = read(CARCASSES.replace("1250,,chopped,non-fresh,no", "x,,chopped,stale,si"))
    assert {i["column_name"] for i in result.problems} == {"count", "condition", "adclip"}
    assert [i["line"] for i in result.problems] == [3, 3, 3]
    assert sum(i["set_aside"] for i in result.problems) == 1


def test_lines_count_from_the_top_of_the_file_past_cells_with_line_breaks(read):
    text = 'survey_year,survey,escapement,source\n2021,A,5,"weir,\nthen video"\n\n2021,B,x,\n'
    assert read(text).only("bad_value")["line"] == 5


def test_a_value_that_no_estimate_needs_is_emptied_with_a_warning(read):
    result = read(CARCASSES.replace("812.5", "long"))
    assert result.column("fork_length_mm") == [None, None, 1020, 700]
    issue = result.only("unreadable_value")
    assert (issue["severity"], issue["line"], issue["value"]) == ("warning", 2, "long")


def test_repairs_are_summarised(read):
    result = read(CODED + "".join(f"2021,A,yes,{code}\n" for code in range(50_000, 60_000)))
    assert result.rows[-1]["tag_code"] == "059999"
    (issue,) = result.issues
    assert (issue["code"], issue["rows"], issue["line"]) == ("repaired", 10_000, 2)
    assert "leading zeros" in issue["message"]


def test_like_faults_past_a_thousand_are_counted_together(read):
    result = read(CODED + "2021,A,si,\n" * 3000 + "2021,A,no,\n")
    assert (len(result.issues), len(result.rows)) == (1001, 1)
    assert sum(issue["set_aside"] for issue in result.issues) == 3000


@pytest.mark.parametrize(
    ("text", "column", "setting", "value"),
    [
        (DATED + "2021,A,no,11/02/2021\n", "date", 'date_order = "month-first"', "2021-11-02"),
        (DATED + "2021,A,no,11/02/2021\n", "date", 'date_order = "day-first"', "2021-02-11"),
        (
            "surveydate,river,run,clip,condition,cwt_tag,sample_type,head_id\n"
            "02/11/2021,LAR,Fall,No Clip,Fresh,,,\n",
            "survey_year",
            'date_order = "day-first"',
            2021,
        ),
        ("survey_year;survey;escapement\n2021;A;1.250\n", "escapement", 'decimal = ","', 1250),
        ("survey_year\tsurvey\tescapement\n2021\tA\t1,250\n", "escapement", 'decimal = "."', 1250),
        (
            "survey_year,survey,adclip,condition\n2021,A,no,0\n",
            "condition",
            'values = { condition = { 0 = "fresh" } }',
            "fresh",
        ),
        (
            CODED + "2021,A,yes,100000\n",
            "cwt_status",
            'values = { tag_code = { 100000 = "no tag" } }',
            "no tag",
        ),
    ],
)
def test_an_ambiguous_file_names_the_setting_that_settles_it(read, text, column, setting, value):
    refused = read(text)
    (issue,) = refused.problems
    assert refused.rows == []
    assert setting.split()[0] in issue["message"] and "cwt.toml" in issue["message"]
    settled = read(text, rule(setting))
    assert (settled.column(column), settled.problems) == ([value], [])


def test_dates_of_both_orders_settle_nothing(read):
    result = read(DATED + "2021,A,no,11/23/2021\n2021,A,no,23/11/2021\n2021,A,no,11/02/2021\n")
    assert result.column("date") == ["2021-11-23", "2021-11-23"]
    assert result.only("bad_value")["line"] == 4


def test_rmis_dates_are_settled_by_either_column_or_guessed_aloud(read):
    text = RECOVERIES.replace("20220215", "3/2/2022")
    guessed = read(text)
    assert guessed.column("submission_date") == ["2022-03-02"] * 3
    assert "date_order" in guessed.problems[0]["message"]
    settled = read(text.replace("20211123", "23/11/2021"))
    assert (settled.column("submission_date"), settled.problems) == (["2022-02-03"] * 3, [])


def test_a_weirs_periods_given_as_days_sort_in_order(read):
    text = SAMPLES["mark_counts"].text.replace(",1,", ",12/28/2021,").replace(",2,", ",1/4/2022,")
    assert read(text).column("period") == ["2021-12-28", "2022-01-04"]


def test_partial_rmis_dates_stay_partial(read):
    result = read(RECOVERIES.replace("20211102", "202111").replace("20211123", "2021"))
    assert result.column("recovery_date") == ["2021-11", "2021", "2022-01-04"]


def test_dates_that_excel_may_have_swapped_are_reported(read):
    rows = [[2021, "A", "no", day] for day in (date(2021, 2, 11), "11/23/2021")]
    result = read(workbook(Data=[DATED.strip().split(","), *rows]))
    assert "swapped" in result.only("doubtful_dates")["message"]


def test_a_workbooks_error_cell_is_not_an_empty_one(read):
    rows = [["survey_year", "survey", "adclip", "count"], [2021, "A", "no", "#REF!"]]
    result = read(workbook(Data=rows))
    issue = result.only("bad_value")
    assert (issue["file"], issue["line"], issue["value"]) == ("data.csv [Data]", 2, "#REF!")


def test_a_workbooks_decimals_are_neither_thousands_nor_padded(read):
    rows = [ESCAPEMENTS.strip().split(","), [2021, 4.1, 12.345, 0.1 + 0.2]]
    (row,) = read(workbook(Data=rows)).rows
    assert (row["survey"], row["escapement"], row["se"]) == ("4.1", 12.345, 0.3)


def test_invisible_differences_do_not_split_a_survey(read):
    names = ["Cañon Creek", "Can\u0303on  Creek", "Cañon\xa0Creek\u200b"]
    result = read(CODED + "".join(f"2021,{name},no,\n" for name in names))
    assert result.column("survey") == ["Cañon Creek"] * 3


@pytest.mark.parametrize(
    "text",
    [
        ESCAPEMENTS + "2021,A,16,372,\n",
        ESCAPEMENTS + "2021,Alder, lower,500,20\n",
        RECOVERIES[:-8],
    ],
    ids=["bare thousands", "bare comma in a name", "cut short"],
)
def test_a_misshapen_row_stops_the_year_since_its_survey_is_in_doubt(read, text):
    result = read(text)
    issue = result.only("misshapen_row")
    assert (issue["line"], issue["stops"]) == (len(text.splitlines()), "year")
    assert issue["line"] not in result.column("line")


def test_a_delimiter_at_the_end_of_every_row_is_harmless(read):
    result = read(ESCAPEMENTS + "2021,A,900,120,\n2021,B,1500,,\n")
    assert (result.column("escapement"), result.problems) == ([900, 1500], [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DATED + '2021,A,no,\n2021,",yes,\n2021,",no,\n', "On line 3 a quote"),
        (DATED + '2021,"A,no,\n2021,A,yes,\n', "On line 2 a quote"),
        ("2021,A,yes,2021-11-02\n" + DATED + "2021,A,no,\n", "Line 1 looks like data"),
        (ESCAPEMENTS + "2021,A,5,1\nsurvey_year,survey,se,escapement\n", "Line 3 is a second"),
        ("survey_year,survey,adclip,AdClip\n2021,A,yes,no\n", "Two columns are headed"),
        (HISTORIES.replace("Tag,1,", "Tag,,"), "Column 2 has no header"),
    ],
    ids=[
        "ditto marks",
        "open quote",
        "header sorted down",
        "two tables",
        "two columns",
        "no header",
    ],
)
def test_a_table_whose_rows_cannot_be_trusted_is_refused_whole(read, text, cause):
    result = read(text)
    assert result.tables == {}
    assert cause in result.only("unreadable_file")["message"]


def test_files_joined_end_to_end_read_as_one(read):
    result = read(f"\ufeff{CARCASSES}" * 2)
    assert (len(result.rows), result.issues) == (8, [])


TALLIES = rule('constants = { survey = "A", survey_year = 2021 }')


@pytest.mark.parametrize("label", ["Total", "TOTALS:", "Sum", ""])
def test_a_last_row_of_totals_is_not_more_fish(read, label):
    result = read(f"reach,adclip,count\n1,yes,4\n2,no,30\n{label},,34\n", TALLIES)
    assert result.column("count") == [4, 30]
    assert result.only("notes")["line"] == 4


def test_subtotals_among_the_rows_are_passed_over_with_a_warning(read):
    text = "period,adclip,reach,count\n1,no,a,4\n1,no,b,3\n1,no,Subtotal,7\n2,no,a,9\n"
    result = read(text, TALLIES)
    assert result.column("count") == [4, 3, 9]
    assert result.only("notes")["severity"] == "warning"


@pytest.mark.parametrize(
    "text",
    [
        "reach,adclip,sex,disc_tag,head_id,tag_code\nAbove the dam,yes,,,,\nBelow the dam,no,,,,\n",
        "adclip,sex\nClipped,\nNo Clip,\n",
        "run,adclip\nSUM,yes\nSUM,no\n",
    ],
    ids=["long place names", "one cell", "summer run"],
)
def test_sparse_rows_are_not_taken_for_notes(read, text):
    assert read(text, TALLIES).column("adclip") == ["yes", "no"]


def test_chops_may_be_labelled_total(read):
    assert read("Week,1,2,3\nTotal,4,5,6\n").column("by_period") == ["4,5,6"]
    assert read("Week,1,2,3\n1,4,5,6\nTotal,4,5,6\n").column("by_period") == ["4,5,6"]


def test_histories_are_not_taken_for_chops_whatever_their_id_is_called(read):
    assert read(HISTORIES.replace("DiscTag", "Carcass")).column("part") == ["histories"] * 3


def test_a_row_of_units_is_no_fish(read):
    result = read("adclip,sex,fork_length_mm\n(Y/N),M/F,mm\nY,F,700\n", TALLIES)
    assert (result.column("adclip"), result.only("notes")["line"]) == (["yes"], 2)


def test_a_missing_column_is_named_with_its_likely_spelling(read):
    issue = read(CARCASSES.replace("adclip", "adclp")).only("missing_column")
    assert (issue["column_name"], issue["survey"], issue["stops"]) == (
        "adclip",
        "Cañon Creek",
        "survey",
    )
    assert "'adclp'" in issue["message"]


@pytest.mark.parametrize(("header", "named"), [("tally", "tally"), ("", "column 4")])
def test_a_column_that_is_not_used_is_named(read, header, named):
    (issue,) = read(CARCASSES.replace("count", header)).problems
    assert f"Not used: {named}" in issue["message"]


def test_second_copies_in_sacpas_count_until_the_user_drops_them(read):
    text = SACPAS + SACPAS.splitlines()[1].replace("061234", "") + "\n"
    assert len(read(text).rows) == 5
    assert "drop_second_copies" in read(text).only("second_copy")["message"]
    dropped = read(text, rule("drop_second_copies = true"))
    assert dropped.column("tag_code") == ["061234", None, None, None]
    assert dropped.only("second_copy")["set_aside"] == 1
