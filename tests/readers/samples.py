"""One small clean table per layout, with the values that it must give, worked out by hand."""

import csv
import io
import zipfile
from typing import NamedTuple

import xlsxwriter


class Sample(NamedTuple):
    table: str
    text: str
    expected: dict

    @property
    def rows(self):
        return list(csv.reader(io.StringIO(self.text)))


def delimited(rows, delimiter=",", newline="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline, **options).writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    data = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "m/d/yy"}
    with xlsxwriter.Workbook(data, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if str(cell).endswith("!"):
                        sheet.write_formula(number, column, "=1/0", None, cell)
                    else:
                        sheet.write(number, column, cell)
    return data.getvalue()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


RELEASES = """\
record_code,format_version,submission_date,reporting_agency,tag_code_or_release_id,brood_year,\
rearing_type,hatchery_location_code,cwt_1st_mark,cwt_1st_mark_count,cwt_2nd_mark,\
cwt_2nd_mark_count,non_cwt_1st_mark,non_cwt_1st_mark_count,non_cwt_2nd_mark,non_cwt_2nd_mark_count
T,4.1,20190314,CDFW,061234,2018,H,6FCSAALD MILL,5000,25000,,,0000,75000,,
T,4.1,20190302,CDFW,0601020304,2018,H,6FCSAALD MILL,0500,1000,5000,2000,5000,500,0000,1500
T,4.1,20190302,CDFW,06A123,2017,W,,5000,4000,,,,,,
"""
_RELEASED = {
    "tag_code": ["061234", "0601020304", "06A123"],
    "origin": ["hatchery", "hatchery", "wild"],
    "submission_date": ["2019-03-14", "2019-03-02", "2019-03-02"],
    "hatchery_code": ["6FCSAALD MILL", "6FCSAALD MILL", None],
    "released": [100_000, 5000, 4000],
    "production_factor": [4, 2.5, 1],
}
RECOVERIES = """\
record_code,format_version,submission_date,reporting_agency,recovery_id,run_year,recovery_date,\
fishery,recovery_location_code,recorded_mark,sex,length,detection_method,tag_status,tag_code,\
catch_sample_id,estimated_number
R,4.1,20220215,CDFW,A1,2021,20211102,54,6FCSAALD UPPR,5000,F,810,V,1,061234,S1,2.5
R,4.1,20220215,CDFW,A2,2021,20211123,54,6FCSAALD UPPR,0500,M,1020,E,1,0601020304,S1,1250.25
R,4.1,20220215,CDFW,A3,2021,20220104,54,6FCSAALD UPPR,5000,,,V,2,,S1,
"""
_RECOVERED = {
    "survey": ["CDFW:S1"] * 3,
    "survey_year": [2021] * 3,
    "recovery_date": ["2021-11-02", "2021-11-23", "2022-01-04"],
    "location_code": ["6FCSAALD UPPR"] * 3,
    "recorded_mark": ["5000", "0500", "5000"],
    "tag_status": [1, 1, 2],
    "tag_code": ["061234", "0601020304", None],
    "reported_weight": [2.5, 1250.25, None],
}
CATCH_SAMPLES = """\
record_code,format_version,submission_date,reporting_agency,catch_sample_id,catch_year,fishery,\
catch_location_code,number_caught,number_sampled,number_estimated,number_recovered_decoded,\
number_recovered_no_cwts,number_recovered_lost_cwts,number_recovered_unreadable,\
number_recovered_unresolved,number_recovered_not_processed,number_recovered_pseudotags
S,4.1,20220215,CDFW,S1,2021,54,6FCSAALD UPPR,12500,5000,2.5,2,1,,,,,
S,4.1,20220215,CDFW,S2,2021,50,6FCSAALD MILL,300,300,1,40,0,0,0,0,0,0
"""
_SAMPLED = {
    "survey": ["CDFW:S1", "CDFW:S2"],
    "location_code": ["6FCSAALD UPPR", "6FCSAALD MILL"],
    "number_caught": [12500, 300],
    "number_sampled": [5000, 300],
    "reported_weight": [2.5, 1],
}
LOCATIONS = """\
record_code,format_version,submission_date,location_code,location_type,name,latitude,longitude
L,4.1,20200115,6FCSAALD UPPR,1,"ALDER CREEK, UPPER",40.125,-122.25
L,4.1,20200115,6FCSAALD MILL,3,CAÑON MILL HATCHERY,,
"""
_LOCATED = {
    "location_code": ["6FCSAALD UPPR", "6FCSAALD MILL"],
    "place": ["ALDER CREEK, UPPER", "CAÑON MILL HATCHERY"],
    "latitude": [40.125, None],
    "longitude": [-122.25, None],
}
CARCASSES = """\
survey_year,survey,date,count,disc_tag,fate,condition,adclip,sex,fork_length_mm,cwt_status,tag_code
2021,Cañon Creek,2021-11-02,1,101,released,fresh,yes,female,812.5,read,061234
2021,Cañon Creek,2021-11-02,1250,,chopped,non-fresh,no,,,,
2021,Cañon Creek,2021-11-23,1,101,chopped,skeleton,unknown,male,1020,,
2021,Cañon Creek,2022-01-04,,,chopped,fresh,yes,female,700,no tag,
"""
SACPAS = """\
period_or_week,surveydate,river,species,run,count,clip,sex,forklength,disposition,condition,\
disctag,cwt_tag,sample_type,head_id
1,2021-11-02,LAR,Chinook,Fall,1,Clipped,F,810,Tagged,Fresh,101,061234,Head-Scale,
4,2021-11-23,LAR,Chinook,Fall,1,Clipped,M,1020,Chopped,Non-Fresh,,100000,,9001
9,2022-01-04,LAR,Chinook,Fall,1,No Clip,F,700,Not Chopped,Fresh,102,,,
1,2021-12-28,USRB,Chinook,Late-Fall,1,Clipped,F,750,Chopped,Fresh,,200000,Head,
"""
HISTORIES = "DiscTag,1,2,3\n101,1,0,2\n102,0,1,1\n103,2,0,0\n"
CHOPS = "SurveyMetaID,1,2,3\n1,4,1250,0\n"
COVARIATES = "DiscTag,sex,length\n101,F,812.5\n102,M,1020\n103,,\n"


def _later(text, version):
    text = text.replace(",4.1,", f",{version},").replace("estimated_number", "number_cwt_estimated")
    return text.replace("ALD ", "ALD^") if version == "5.0" else text


_RMIS = {
    "releases": Sample("releases", RELEASES, _RELEASED),
    "recoveries": Sample("recoveries", RECOVERIES, _RECOVERED),
    "catch_samples": Sample("catch_samples", CATCH_SAMPLES, _SAMPLED),
    "locations": Sample("locations", LOCATIONS, _LOCATED),
}
LATER_RMIS = {
    f"{name}_{version}": sample._replace(text=_later(sample.text, version))
    for name, sample in _RMIS.items()
    for version in ("4.2", "5.0")
}
SAMPLES = _RMIS | {
    "carcasses": Sample(
        "carcasses",
        CARCASSES,
        {
            "survey": ["Cañon Creek"] * 4,
            "date": ["2021-11-02", "2021-11-02", "2021-11-23", "2022-01-04"],
            "count": [1, 1250, 1, 1],
            "disc_tag": ["101", None, "101", None],
            "fate": ["released", "chopped", "chopped", "chopped"],
            "condition": ["fresh", "non-fresh", "skeleton", "fresh"],
            "adclip": ["yes", "no", "unknown", "yes"],
            "sex": ["female", None, "male", "female"],
            "fork_length_mm": [812.5, None, 1020, 700],
            "cwt_status": ["read", None, None, "no tag"],
            "tag_code": ["061234", None, None, None],
        },
    ),
    "head_results": Sample(
        "head_results",
        "head_id,cwt_status,tag_code\n9001,read,061234\n9002,no tag,\n",
        {
            "head_id": ["9001", "9002"],
            "cwt_status": ["read", "no tag"],
            "tag_code": ["061234", None],
        },
    ),
    "survey_counts": Sample(
        "survey_counts",
        "survey_year,survey,condition,examined,adclipped,heads_processed,cwt_detected\n"
        "2021,Alder,fresh,200,50,40,30\n2021,Alder,non-fresh,1800,300,0,0\n",
        {"condition": ["fresh", "non-fresh"], "examined": [200, 1800], "cwt_detected": [30, 0]},
    ),
    "tag_counts": Sample(
        "tag_counts",
        "survey_year,survey,tag_code,count\n2021,Alder,061234,20\n2021,Alder,0601020304,10\n",
        {"tag_code": ["061234", "0601020304"], "count": [20, 10]},
    ),
    "escapements": Sample(
        "supplied_escapements",
        "survey_year,survey,escapement,se,source\n"
        "2021,Alder,12500,310.5,season total\n2021,Birch,800,,\n",
        {"escapement": [12500, 800], "se": [310.5, None], "source": ["season total", None]},
    ),
    "release_groups": Sample(
        "release_groups",
        "release,tag_type,mark_fraction,tag_fraction,origin\n061234,cwt,0.25,1,\nB,pbt,0,0.875,wild\n",
        {
            "release": ["061234", "B"],
            "mark_fraction": [0.25, 0],
            "tag_fraction_unmarked": [1, 0.875],
            "origin": ["hatchery", "wild"],
        },
    ),
    "catches": Sample(
        "catches",
        "survey_year,survey,fishery,catch,examined,decoding_rate\n2021,Bay,40,25000,5100,0.95\n",
        {"catch": [25000], "examined": [5100], "decoding_rate": [0.95]},
    ),
    "mark_counts": Sample(
        "mark_counts",
        "survey_year,survey,period,examined,adclipped,mark_fraction\n"
        "2021,Weir,1,1400,140,0.25\n2021,Weir,2,600,30,0.25\n",
        {"period": ["1", "2"], "examined": [1400, 600], "mark_fraction": [0.25, 0.25]},
    ),
    "age_counts": Sample(
        "age_counts",
        "survey_year,survey,age,count,among\n2021,Alder,3,120,\n2021,Alder,4,35,unclipped\n",
        {"age": [3, 4], "count": [120, 35], "among": ["all", "unclipped"]},
    ),
    "spawner_counts": Sample(
        "spawner_counts",
        "survey,date,reach,new_redds,live,dead\n"
        "Alder,2021-10-18,Lower,31,1250,\nAlder,2021-10-25,Upper,0,,12\n",
        {"reach": ["Lower", "Upper"], "new_redds": [31, 0], "live": [1250, None]},
    ),
    "recapture_counts": Sample(
        "recapture_counts",
        "survey_year,survey,group,marked,examined,recaptured\n2021,Alder,females,2503,5965,212\n",
        {"group": ["females"], "marked": [2503], "examined": [5965], "recaptured": [212]},
    ),
    "factors": Sample(
        "factors",
        "factor,value,se,cv,survey\nfish_per_redd,2.5,0.25,,\nsurvey_life,11,,0.2,Alder\n",
        {"factor": ["fish_per_redd", "survey_life"], "value": [2.5, 11], "se": [0.25, None]},
    ),
    "known_values": Sample(
        "known_values",
        "survey_year,quantity,subject,value\n2021,p_hatchery,Alder,0.375\n",
        {"quantity": ["p_hatchery"], "value": [0.375]},
    ),
    "sacpas": Sample(
        "carcasses",
        SACPAS,
        {
            "survey_year": [2021, 2021, 2021, 2022],
            "survey": ["LAR Fall"] * 3 + ["USRB Late-fall"],
            "date": ["2021-11-02", "2021-11-23", "2022-01-04", "2021-12-28"],
            "adclip": ["yes", "yes", "no", "yes"],
            "fate": ["released", "chopped", "released", "chopped"],
            "cwt_status": ["read", "no tag", None, "lost"],
            "tag_code": ["061234", None, None, None],
            "head_taken": [True, True, False, True],
            "listed_only": [True] * 4,
            "species": [1] * 4,
            "run": [3, 3, 3, 7],
        },
    ),
    "histories": Sample(
        "escapemr_records",
        HISTORIES,
        {
            "part": ["histories"] * 3,
            "disc_tag": ["101", "102", "103"],
            "by_period": ["1,0,2", "0,1,1", "2,0,0"],
        },
    ),
    "chops": Sample("escapemr_records", CHOPS, {"part": ["chops"], "by_period": ["4,1250,0"]}),
    "covariates": Sample(
        "escapemr_records",
        COVARIATES,
        {
            "disc_tag": ["101", "102", "103"],
            "sex": ["female", "male", None],
            "length": [812.5, 1020, None],
        },
    ),
}
