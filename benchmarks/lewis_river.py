"""The three mark-recapture models beside WDFW's totals for Lewis River fall Chinook, in Markdown.

Each year's total is the sum of three surveys: jacks, females and males.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.calibration.escapement import escapement_of
from benchmarks.measure import REAL_DATA
from cwt_assets.store.project import Project

FOLDER = REAL_DATA / "lewis-period-counts"
METHODS = ("cjs", "cjs_varying", "jolly_seber")
SETTINGS = """[methods]
resamples = 1000

[[files]]
match = "counts.csv"
layout = "period counts"
columns = { survey_year = "year", survey = "group", date = "dates" }
"""


def total(rows: pd.DataFrame) -> str:
    """The sum over the groups with its standard error, and any group that is missing from it."""
    missing = ", ".join(rows.survey[rows.estimate.isna()])
    figure = f"{rows.estimate.sum():,.0f} ({(rows.se**2).sum() ** 0.5:,.0f})"
    return f"{figure}, without {missing}" if missing else figure


def main() -> None:
    """Print the table."""
    published = pd.read_csv(FOLDER / "wdfw_totals.csv").set_index("model")
    print(f"| Year | {' | '.join(METHODS)} | WDFW, constant | WDFW, varying |")
    print("| --- " * 6 + "|")
    with TemporaryDirectory() as folder:
        project = Project(Path(folder))
        project.raw.mkdir()
        shutil.copy(FOLDER / "counts.csv", project.raw)
        (project.folder / "cwt.toml").write_text(SETTINGS)
        for year, theirs in published.groupby("year"):
            ours = escapement_of(project, year)
            cells = [total(ours[ours.method == method]) for method in METHODS]
            cells += [f"{theirs['mean'][m]:,.0f} ({theirs.sd[m]:,.0f})" for m in ("sst", "ttt")]
            print(f"| {year} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
