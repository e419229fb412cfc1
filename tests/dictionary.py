"""`python -m tests.dictionary` writes the data dictionary from the schemas."""

from pathlib import Path

from cwt_assets.schemas.tables import TABLES

PAGE = Path(__file__).parents[1] / "docs" / "data-dictionary.md"
INTRODUCTION = """# Data dictionary

Generated from `schemas/` by `python -m tests.dictionary`. The same text is in the table
`data_dictionary`, and in the comments of `cwt.duckdb`. What cannot be estimated is NULL, with a
`note` that says why. Bold columns tell a year's rows apart.

| View | One row per |
| --- | --- |
| `headline` | Survey and year: its preferred escapement and hatchery share |
| `release_return_totals` | Tag code: `release_returns` over all years |
| `estimates_and_truth` | Known value of a simulated year, beside its estimate |
"""


def dictionary():
    lines = [INTRODUCTION, ", ".join(f"[{name}](#{name})" for name in sorted(TABLES))]
    for name, schema in TABLES.items():
        lines += [f"\n## {name}\n\n{schema.sql_description()}\n"]
        lines += ["| Column | Type | Meaning |", "| --- | --- | --- |"]
        for column in schema.table_columns().values():
            bold = "**" * (column.name in schema.table_key())
            meaning = column.description.replace("|", r"\|")
            lines.append(f"| {bold}{column.name}{bold} | {column.sql_type} | {meaning} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(dictionary(), encoding="utf-8", newline="\n")
