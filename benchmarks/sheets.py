"""How reading grows with the rows of a simulated field sheet: python -m benchmarks.sheets"""

import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from itertools import takewhile
from pathlib import Path
from shutil import rmtree

import numpy as np
import xlsxwriter
from pyopenvba import AccessDatabase, ColumnSpec

from benchmarks.measure import report, seconds
from cwt_assets.cli.scaffold import as_csv
from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.steps.flow import STEPS, run_steps
from cwt_assets.store.project import Project

Rows = list[dict[str, object]]
MEANINGS = """constants = { survey = "Alder" }
values = { fate = { T = "tagged", R = "released", C = "chopped" } }
"""
MAPPING = f"""[[files]]
match = "*"
columns = {{ period = "Week", disc_tag = "Disc", fate = "Action", adclip = "Clip" }}
{MEANINGS}"""
JOIN = f"""[[queries]]
tables = {{ fish = "FISH", visits = "VISITS" }}
sql = '''SELECT Date AS date, Week AS period, Disc AS disc_tag, Action AS fate, Clip AS adclip
    FROM fish JOIN visits USING (Visit)'''
{MEANINGS}"""
VISITS: Rows = [
    {"Visit": week, "Date": str(date(2021, 10, 4) + timedelta(weeks=week)), "Week": week + 1}
    for week in range(16)
]


def handlings(rows: int) -> Rows:
    """Each carcass is tagged, and chopped a week or two later."""
    rng = np.random.default_rng(rows)
    return [
        {"Visit": visit, "Disc": 1000 + disc, "Action": action, "Clip": "N"}
        for disc, week in enumerate(rng.integers(0, 14, rows // 2).tolist())
        for visit, action in ((week, "T"), (week + 1 + disc % 2, "C"))
    ]


def mapped(raw: Path, fish: Rows) -> str:
    (raw / "a.csv").write_text(as_csv([row | VISITS[int(str(row["Visit"]))] for row in fish]))
    return MAPPING


def joined(raw: Path, fish: Rows) -> str:
    (raw / "fish.csv").write_text(as_csv(fish))
    (raw / "visits.csv").write_text(as_csv(VISITS))
    return JOIN.replace("FISH", "fish.csv").replace("VISITS", "visits.csv")


def in_access(raw: Path, fish: Rows) -> str:
    database = AccessDatabase.create_new(raw / "a.accdb")
    for name, rows in (("Fish", fish), ("Visits", VISITS)):
        kinds = [
            ColumnSpec(c, "Long" if isinstance(v, int) else "Text") for c, v in rows[0].items()
        ]
        table = database.create_table(name, kinds)
        for row in rows:
            table.insert_row(row)
    (raw / "a.accdb").write_bytes(database.to_bytes())
    return JOIN.replace("FISH", "a.accdb#Fish").replace("VISITS", "a.accdb#Visits")


def query_sheets(raw: Path, fish: Rows) -> str:
    sheets = {
        "IndividualFish": [["Date", "Week", "DiscTagApplied", "Sex", "FLmm"]],
        "RecoveredTags": [["Date", "Week", "TagRecovered", "Disposition"]],
        "Chops": [["Date", "Week", "ChopCount"], [VISITS[0]["Date"], 1, 5]],
    }
    for row in fish:
        visit = VISITS[int(str(row["Visit"]))]
        name, more = ("IndividualFish", ["F", 800])
        if row["Action"] == "C":
            name, more = "RecoveredTags", ["Chopped"]
        sheets[name].append([visit["Date"], visit["Week"], row["Disc"], *more])
    with xlsxwriter.Workbook(raw / "a.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(f"QQrySurvey{name}")
            for number, cells in enumerate(rows):
                sheet.write_row(number, 0, cells)
    return ""


def to_histories(project: Project, carcasses: int) -> None:
    """From the raw files, with nothing cached, to the capture histories."""
    rmtree(project.store, ignore_errors=True)
    found = scan(project)
    inputs = year_inputs(found, 2021)
    steps = takewhile(lambda step: step.name != "escapement", STEPS)
    tables, _ = run_steps(2021, inputs.provenance.settings, inputs.tables, inputs.issues, steps)
    assert len(tables["capture_histories"]) >= carcasses


def timed(write: Callable[[Path, Rows], str], rows: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder))
        project.raw.mkdir()
        (project.folder / "cwt.toml").write_text(write(project.raw, handlings(rows)))
        return seconds(partial(to_histories, project, rows // 2), repeats=2)


if __name__ == "__main__":
    for name, write, rows in (
        ("A mapped sheet", mapped, 20_000),
        ("A join of two sheets", joined, 20_000),
        ("A join in Access", in_access, 5_000),
        ("CDFW's query sheets", query_sheets, 10_000),
    ):
        few, many = timed(write, rows), timed(write, 10 * rows)
        sizes = f"{10 * rows:,} rows ({many:.1f} s) over {rows:,} ({few:.1f} s)"
        report(f"{name}: {sizes}", many / few, at_most=12)
