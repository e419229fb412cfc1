"""`python -m tests.dictionary` writes the data dictionary and the table of checks from the code."""

from pathlib import Path

from cwt_assets.doubts import Doubt
from cwt_assets.doubts.thresholds import THRESHOLDS
from cwt_assets.methods import METHODS
from cwt_assets.schemas.tables import INPUTS, RESULTS, SUPPORTING, TABLES

PAGE = Path(__file__).parents[1] / "docs" / "data-dictionary.md"
INTRODUCTION = """# Data dictionary

Generated from `schemas/` by `python -m tests.dictionary`. The same text is in the table
`data_dictionary`, and in the comments of `cwt.duckdb`. What cannot be estimated is NULL, with a
`note` that says why. Bold columns tell a year's rows apart.
"""
VIEWS = """\
| View | One row per |
| --- | --- |
| `headline` | Survey and year: its preferred escapement and hatchery proportion |
| `release_return_totals` | Tag code: `release_returns` over all years |
| `estimates_and_truth` | Known value of a simulated year, beside its estimate |
"""


def dictionary():
    inputs = [schema.sql_name() for schema in INPUTS]
    parts = {
        "Results": ("What you hand in. The workbook begins with these.", RESULTS),
        "Behind the results": (
            "Each survey's and method's figures, also in the workbook.",
            SUPPORTING,
        ),
        "Inputs": ("Your files, as they were read.", inputs),
        "Working tables": (
            "What one step hands to the next. You need them only to trace a number.",
            [name for name in TABLES if name not in (*RESULTS, *SUPPORTING, *inputs)],
        ),
    }
    lines = [INTRODUCTION, "| Tables | Are | Names |", "| --- | --- | --- |"]
    for title, (about, names) in parts.items():
        lines.append(f"| {title} | {about} | {', '.join(f'[{n}](#{n})' for n in names)} |")
    for title, (_, names) in parts.items():
        lines += [f"\n## {title}", *(line for name in names for line in _described(name))]
    lines += [
        "\n## Views\n",
        VIEWS,
        "## Methods\n",
        "| `method` | Is | Needs |",
        "| --- | --- | --- |",
    ]
    lines += [f"| `{name}` | {m.words} | {m.needs.capitalize()} |" for name, m in METHODS.items()]
    return "\n".join(lines) + "\n"


def _described(name):
    schema = TABLES[name]
    yield f"\n### {name}\n\n{schema.sql_description()}\n"
    yield from ("| Column | Type | Meaning |", "| --- | --- | --- |")
    for column in schema.table_columns().values():
        bold = "**" * (column.name in schema.table_key())
        meaning = column.description.replace("|", r"\|")
        yield f"| {bold}{column.name}{bold} | {column.sql_type} | {meaning} |"


CHECKS = PAGE.with_name("checks.md")
CHECKS_INTRODUCTION = """# Checks

Generated from `cwt_assets/doubts/` by `python -m tests.dictionary`. Each check raises one doubt.
[Labels](labels.md) says how doubts pass to sums, and what makes a bound.
"""
SUBJECTS = {
    "total": "Totals",
    "weights": "Weights",
    "sample": "Samples",
    "marks": "Marks and shares",
    "tags": "Tags",
    "ages": "Ages and broodstock",
    "row": "A row alone",
    "cohort": "Cohorts",
}


def checks():
    lines = [CHECKS_INTRODUCTION]
    for of, title in SUBJECTS.items():
        lines += [f"## {title}\n", "| Doubt | Meaning | Raised when | Bound | What to do |"]
        lines.append("| --- " * 5 + "|")
        for d in (doubt for doubt in Doubt if doubt.of == of):
            bounds = "; ".join(f"{kind} {bound}" for kind, bound in d.bounds.items() if bound)
            lines.append(f"| `{d.name}` | {d.wording} | {d.test} | {bounds} | {d.remedy} |")
        lines.append("")
    lines += ["## Thresholds\n", "| Name | Value | Reason | Checks |", "| --- " * 4 + "|"]
    for name, value in THRESHOLDS.items():
        used = ", ".join(f"`{doubt.name}`" for doubt in Doubt if name in doubt.thresholds)
        lines.append(f"| `{name}` | {value:g} | {value.reason} | {used} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    CHECKS.write_text(checks(), encoding="utf-8", newline="\n")
    PAGE.write_text(dictionary(), encoding="utf-8", newline="\n")
