"""Each population's own page, and the matrix of hatcheries by the places that they returned to."""

from dataclasses import dataclass
from itertools import starmap
from math import fsum
from pathlib import Path

from cwt_assets.report import html, plots
from cwt_assets.report.rows import Query, Row, column, grouped
from cwt_assets.report.status import Status
from cwt_assets.store.catalog import Notices

_COLUMNS = 6
# A place gets a row of the matrix if it holds this share of some hatchery's fish.
_WORTH_A_ROW = 0.005


def write_populations(folder: Path, rows: Query, populations: list[Row], notices: Notices) -> None:
    """A page for each population, and none for any other. They can be made again, so no fsync."""
    surveys = grouped(rows("FROM report_members"), "population")
    parts = grouped(rows("FROM report_make_up"), "population")
    by_type = grouped(rows("FROM report_type_parts"), "population")
    years = {row["survey_year"]: row for row in rows("FROM report_years")}
    status = Status(rows)
    stale = {path.name for path in folder.glob("*") if html.POPULATION_FILE.fullmatch(path.name)}
    folder.mkdir(parents=True, exist_ok=True)
    for name, own in grouped(populations, "population").items():
        by_sector = grouped(parts[name], "sector")
        page = html.render(
            "population.html",
            population=name,
            # A year with no version yet may hold this population too.
            notices=notices.about({*column(own, "survey_year"), *(notices.years.keys() - years)}),
            sectors=[_sector(s, by_sector[sector]) for sector, s in grouped(own, "sector").items()],
            by_type=grouped(by_type[name], "sector"),
            surveys=surveys[name],
            status=status.of(name),
            versions=[years[year] for year in sorted(grouped(own, "survey_year"))],
            earlier=[year for year in sorted(years) if years[year]["by_survey"]],
        )
        path = folder / html.population_file(name)
        if path.name not in stale or path.read_bytes() != page:
            path.write_bytes(page)
        stale.discard(path.name)
    for name in stale:
        (folder / name).unlink(missing_ok=True)


def _sector(series: list[Row], parts: list[Row]) -> Row:
    hatcheries = {
        name: {part["survey_year"]: part for part in own}
        for name, own in sorted(grouped(parts, "hatchery").items(), key=lambda h: _size(h[1]))
    }
    return {
        "series": series,
        "hatcheries": hatcheries,
        "trend": plots.trend(series),
        "make_up": plots.by_hatchery(series, hatcheries),
    }


def _size(parts: list[Row]) -> tuple[float, ...]:
    """Sorts the largest first."""
    return tuple(-sum(part[name] or 0 for part in parts) for name in ("fish", "share", "tags"))


@dataclass(frozen=True)
class Matrix:
    """A few hatcheries, each with its fish in all, and each place's part from each of them."""

    hatcheries: dict[str, float]
    places: list[dict[str, Row]]
    elsewhere: list[float]


def matrices(parts: list[Row]) -> list[Matrix]:
    """One year's `report_make_up`, a few hatcheries at a time. Neighbours go together."""
    known = grouped((part for part in parts if part["hatchery"]), "hatchery")
    main = {name: min(own, key=lambda part: _size([part])) for name, own in known.items()}
    names = sorted(known, key=lambda name: (main[name]["location_code"] or "", name))
    blocks = [names[start : start + _COLUMNS] for start in range(0, len(names), _COLUMNS)]
    return [_matrix({name: known[name] for name in block}) for block in blocks]


def _matrix(parts: dict[str, list[Row]]) -> Matrix:
    fish = {name: fsum(part["fish"] or 0 for part in own) for name, own in parts.items()}
    tags = {name: fsum(part["tags"] for part in own) for name, own in parts.items()}
    places: dict[tuple[str, str], dict[str, Row]] = {}
    for name, own in parts.items():
        for part in sorted(own, key=lambda part: _size([part])):
            places.setdefault((part["population"], part["sector"]), {})[name] = part

    def is_large(name: str, part: Row) -> bool:
        size, whole = (part["fish"], fish) if part["fish"] else (part["tags"], tags)
        return bool(size >= _WORTH_A_ROW * whole[name])

    shown = [cells for cells in places.values() if any(starmap(is_large, cells.items()))]
    rest = [cells for cells in places.values() if not any(starmap(is_large, cells.items()))]
    elsewhere = [
        fsum(cells[name]["fish"] or 0 for cells in rest if name in cells) for name in parts
    ]
    return Matrix(fish, shown, elsewhere)
