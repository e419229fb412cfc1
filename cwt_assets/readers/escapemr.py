"""escapeMR's histories, chops and covariates. Their columns depend on the season's length."""

import re

import pyarrow as pa

from cwt_assets.readers import values
from cwt_assets.readers.layout import Layout
from cwt_assets.readers.values import Parser, Style, squeezed
from cwt_assets.schemas.native import MAX_COUNT, EscapemrRecords

PARTS = ("histories", "chops", "covariates")
_PLACE = {"survey_year": values.WHOLE, "survey": values.SURVEY}


def escapemr_layout(cells: list[str], rows_below: int, part: str | None) -> Layout | None:
    """The layout that this header has. Unless `part` says, chops are few rows without an id."""
    names = [cell for cell in cells if squeezed(cell)]
    if len(names) < 3:
        return None
    ids = [name for name in names if squeezed(name) not in ("length", "sex")]
    if len(ids) == len(names) - 2 and (part == "covariates" or (not part and len(ids) == 1)):
        parsers = {"disc_tag": values.CODE, "sex": values.SEX, "length": values.LENGTH}
        return _layout("covariates", parsers, {"disc_tag": (ids[0],)}, [])
    numbers = [re.fullmatch(r"[a-z]*(\d+)", squeezed(name.removesuffix(".0"))) for name in names]
    order = [int(number[1]) for number in numbers[1:] if number]
    if part == "covariates" or numbers[0] or len(order) < len(names) - 1:
        return None
    if order != sorted(set(order)):
        return None
    has_ids = rows_below > 2 or re.search("tag|^id$|fish", squeezed(names[0]))
    part = part or ("histories" if has_ids else "chops")
    periods = [f"period_{number}" for number in order]
    parser = Parser(_event if part == "histories" else _chops, pa.float64())
    headers: dict[str, tuple[str, ...]] = {
        name: (cell,) for name, cell in zip(["disc_tag", *periods], names, strict=True)
    }
    return _layout(
        part, {"disc_tag": values.CODE} | dict.fromkeys(periods, parser), headers, periods
    )


def _layout(
    part: str, parsers: dict[str, Parser], headers: dict[str, tuple[str, ...]], periods: list[str]
) -> Layout:
    def finish(parsed: pa.Table) -> pa.Table:
        rows = parsed.to_pylist()
        for row in rows:
            row["by_period"] = ",".join(f"{row.pop(name) or 0:.10g}" for name in periods) or None
        return EscapemrRecords.conform(rows, part=part)

    return Layout(
        f"escapeMR {part}",
        EscapemrRecords,
        _PLACE | parsers,
        required=tuple(parsers),
        headers=headers,
        finish=finish,
        filled=tuple(periods),
    )


def _event(text: str, style: Style) -> object:
    event = values.plain(values.NUMBER.parse(text, style))
    if event not in (0, 1, 2):
        raise ValueError("A history holds 0 (not seen), 1 (seen, put back) or 2 (seen, chopped).")
    return event


def _chops(text: str, style: Style) -> object:
    chops = values.NUMBER.parse(text, style)
    if not 0 <= values.plain(chops) <= MAX_COUNT:
        raise ValueError(f"A number of chopped carcasses lies between 0 and {MAX_COUNT:,}.")
    return chops
