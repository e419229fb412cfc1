"""What `cwt_assets.run` returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RunResult:
    """What a run did.

    `published` maps each year that was run to its current version, `unchanged` lists the years
    that needed no run, and `failed` maps a year, or None for cwt.duckdb, to the reason. A survey
    that an error stopped does not fail its year: see the table `data_issues`.
    """

    published: dict[int, int]
    unchanged: list[int]
    failed: dict[int | None, str]
    notes: list[str]
