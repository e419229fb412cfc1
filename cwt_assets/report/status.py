"""What a population's page shows of its ages, broods and hatchery."""

from collections import defaultdict
from collections.abc import Iterable

from cwt_assets.doubts import parsed, stored
from cwt_assets.report.inks import COLOURS
from cwt_assets.report.plots import Columns, estimates
from cwt_assets.report.rows import Query, Row, column, grouped
from cwt_assets.report.svg import Axis, Drawing, Panel, drawn

_STATEMENTS = {
    "ages": "FROM population_ages ORDER BY origin DESC, survey_year, age",
    "broods": "FROM broods ORDER BY brood_year",
    "brood_ages": "FROM brood_ages",
    "brood_versions": "SELECT DISTINCT population, version FROM brood_versions",
    "influence": "FROM hatchery_influence ORDER BY survey_year",
    "homes": "FROM report_homes",
    "age_checks": "FROM report_age_checks",
    "namesakes": "FROM report_namesakes",
}


class Status:
    """Every population's rows, read once."""

    def __init__(self, rows: Query) -> None:
        self._rows = {name: grouped(rows(text), "population") for name, text in _STATEMENTS.items()}

    def of(self, population: str) -> Row:
        """One population's, as the template takes them."""
        own = {name: rows.get(population, []) for name, rows in self._rows.items()}
        for row in (*own["broods"], *own["influence"]):
            # These tables show the figures without jacks too, so they list those doubts.
            row["more_doubts"] = row["adults_doubts"]
        recruits = defaultdict[int, dict[int, Row]](dict)
        for row in own["brood_ages"]:
            recruits[row["brood_year"]][row["age"]] = row
        broods = [row | {"by_age": recruits[row["brood_year"]]} for row in own["broods"]]
        return {
            **own,
            "ages": {origin: _by_year(r) for origin, r in grouped(own["ages"], "origin").items()},
            "age_columns": sorted(set(column(own["ages"], "age"))),
            "broods": broods if own["brood_ages"] else [],
            "recruit_ages": sorted(set(column(own["brood_ages"], "age"))),
            "plot": _plot(own["broods"], own["influence"]),
        }


def _by_year(ages: list[Row]) -> list[Row]:
    """A row for each year, with its ages as cells and the doubts of them all."""
    return [
        own[0]
        | {"by_age": {row["age"]: row for row in own}}
        | {"doubts": stored(doubt for row in own for doubt in parsed(row["doubts"]))}
        for own in grouped(ages, "survey_year").values()
    ]


def _plot(broods: list[Row], influence: list[Row]) -> Drawing | None:
    panels = []
    if rows := [row for row in broods if row["recruits_per_spawner"] is not None]:
        years = _years(column(rows, "brood_year"), "Brood year")
        panel = Panel("Recruits per spawner", years, Axis("Recruits per spawner"))
        _add(panel, rows, "brood_year", "recruits_per_spawner", ("replacement", 1))
        panels.append(panel)
    if rows := [row for row in influence if row["pni"] is not None]:
        years = _years(column(rows, "survey_year"), "Year")
        panel = Panel(
            "Proportionate natural influence (PNI)", years, Axis("PNI (0 to 1)", includes=(0, 1))
        )
        _add(panel, rows, "survey_year", "pni", ("target", rows[-1]["pni_target"]))
        panels.append(panel)
    return drawn(panels, 250, columns=2)


def _years(years: Iterable[int], label: str) -> Axis:
    listed = sorted(years)
    return Axis(label, names=range(listed[0], listed[-1] + 1))


def _add(panel: Panel, rows: list[Row], year: str, value: str, line: tuple[str, float]) -> None:
    label, level = line
    if level is not None:
        panel.line([-0.5, len(panel.x.names) - 0.5], [level, level], COLOURS[-1])
        panel.legend[label] = COLOURS[-1]
    places = [row[year] - rows[0][year] for row in rows]
    estimates(panel, places, rows, Columns(value))
