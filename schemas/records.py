"""Tables about the data and the runs themselves."""

from cwt_assets.issues import SEVERITIES
from cwt_assets.schemas.table import Flag, Table, Text, Whole, filled, optional, required


class RawFiles(Table):
    """One row per file, sheet or zip member that the year drew on, with its rows accounted for."""

    _key = ("file",)

    survey_year: Whole = filled()
    file: Text = required("The file's path under raw/, then its sheet or member in brackets.")
    layout: Text = required("What it was read as.")
    table_name: Text = required("The table that it feeds.")
    sha256: Text = required("The hash of its bytes, which are kept under that name.")
    rows_read: Whole = required("Its rows for this year, and those that belong to no one year.")
    rows_kept: Whole = required("Rows that passed every check and count.")
    rows_set_aside: Whole = required("Rows that were faulty, filtered out or superseded.")


class DataIssues(Table):
    """One row per problem found, or per kind of repair made."""

    survey_year: Whole | None = optional("The year concerned; NULL for a file as a whole.")
    survey: Text | None = optional()
    release: Text | None = optional("The release whose record is at fault.")
    severity: Text = required(
        "error: something was refused; warning: check it; info: a repair or a choice was made.",
        isin=SEVERITIES,
    )
    code: Text = required("A short, stable name for the kind of problem.")
    stops: Text | None = optional(
        "What an error stopped, beyond its own row.", isin=["survey", "year"]
    )
    table_name: Text | None = optional()
    file: Text | None = optional()
    line: Whole | None = optional("The line of the first row concerned.")
    column_name: Text | None = optional("The column, as the file names it.")
    value: Text | None = optional("The value at fault.")
    rows: Whole = required("How many rows are concerned.")
    set_aside: Whole = required("Rows left out for this reason; each is counted only once.")
    message: Text = required("What is wrong, and what to do about it.")


class Versions(Table):
    """One row per published version of a year."""

    _key = ("version",)

    survey_year: Whole = filled()
    version: Whole = required("1, 2, ... in order of publication.")
    published_at: Text = required("When it was published (UTC, ISO 8601).")
    is_current: Flag = required("Whether it is the year's newest version.")
    label: Text | None = optional("The user's labels, such as 'as reported'.")
    code_version: Text = required("The release of cwt-assets and a hash of its computing code.")
    fingerprint: Text = required("A hash of the year's input rows, settings and code version.")


class DataDictionary(Table):
    """One row per column of every table."""

    _key = ("table_name", "column_name")

    table_name: Text = required("The table.")
    table_description: Text = required("What one of its rows is.")
    column_name: Text = required("The column.")
    data_type: Text = required("Its DuckDB type.")
    description: Text = required("What it holds.")
