"""Dates as people and programs write them, to YYYY-MM-DD."""

import calendar
import re
from collections.abc import Iterable
from datetime import date, timedelta

import pyarrow as pa

from cwt_assets.readers.values import DAY_ZERO, WHOLE, Parser, Repaired, Style, plain

_TIME = re.compile(r"[T ]\s*\d{1,2}:\d{2}.*$")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ])\s?(\d{1,2})\2\s?(\d{4}|\d{2})")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ](\d{1,2})[-/. ](\d{1,2})|(\d{2})(\d{2}))")
# A year or a month alone. The web service may give a missing month or day as 0.
_PARTIAL = re.compile(r"((?:19|20)\d\d)(?:-?(0[1-9]|1[0-2])(?:-?00)?|-?00(?:-?\d\d)?)?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_EITHER_ORDER = (
    'The day or the month may come first. Say which, with date_order = "month-first" or '
    '"day-first" under [[files]] in cwt.toml.'
)


def date_order(texts: Iterable[str]) -> str | None:
    """Day or month first, as the unambiguous dates show. None if they are silent or disagree."""
    orders = set()
    for text in texts:
        if match := _YEAR_LAST.fullmatch(_TIME.sub("", text.strip())):
            if int(match[1]) > 12 >= int(match[3]):
                orders.add("day-first")
            if int(match[3]) > 12 >= int(match[1]):
                orders.add("month-first")
    return orders.pop() if len(orders) == 1 else None


def half_converted(texts: Iterable[str]) -> bool:
    """Whether Excel made dates of just the cells that it could read either way round."""
    converted, typed = [], []
    for text in texts:
        if match := re.fullmatch(r"\d{4}-(\d\d)-(\d\d)", text):
            converted.append((int(match[1]), int(match[2])))
        elif _YEAR_LAST.fullmatch(text):
            typed.append(text)
    return (
        all(day <= 12 for _, day in converted)
        and any(month != day for month, day in converted)
        and {date_order([text]) for text in typed} in ({"day-first"}, {"month-first"})
    )


def _date(text: str, style: Style) -> str | Repaired:
    text = _TIME.sub("", text).removesuffix(".0")
    if match := _YEAR_FIRST.fullmatch(text):
        return _day(*(int(part) for part in match.groups() if part))
    if serial := re.fullmatch(r"([2-7]\d{4})([.,]\d+)?", text):
        if style.day_zero is None:
            raise ValueError(
                "Some sheets count days from 1900, some from 1904. Format it as a date."
            )
        day = style.day_zero + timedelta(days=int(serial[1]))
        system = "" if style.day_zero == DAY_ZERO else " of the workbook's 1904 system"
        return Repaired(day.isoformat(), f"Excel's day numbers were read as dates{system}")
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        order = style.date_order or date_order([text])
        if order is None and (first == second or min(first, second) > 12):
            return _day(year, first, second)
        if order is None:
            raise ValueError(_EITHER_ORDER)
        month, number = (first, second) if order == "month-first" else (second, first)
        return Repaired(_day(year, month, number), f"dates were read {order}")
    months = [word for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    if len(months) == 1 and len(numbers) == 2:
        number, year = sorted(numbers) if max(numbers) > 31 else numbers
        return _day(year, _MONTHS.index(months[0][:3]) + 1, number)
    raise ValueError("It is not a date. Write it as 2021-11-30.")


def _day(year: int, month: int, day: int) -> str:
    if year < 100:
        year += 1900 if year >= 69 else 2000
    if not (1900 <= year <= 2100 and 1 <= month <= 12) or not (
        1 <= day <= calendar.monthrange(year, month)[1]
    ):
        raise ValueError("There is no such day. Write the date as 2021-11-30.")
    return date(year, month, day).isoformat()


def _rmis_date(text: str, style: Style) -> str | Repaired:
    if partial := _PARTIAL.fullmatch(text):
        return "-".join(part for part in partial.groups() if part)
    try:
        return _date(text, style)
    except ValueError as error:
        if str(error) != _EITHER_ORDER:
            raise
    # Nearly every RMIS file is saved in the United States, and no estimate rests on its dates.
    how = f"dates were read month-first. {_EITHER_ORDER[:-1]}"
    return Repaired(plain(_date(text, Style(date_order="month-first"))), how, guessed=True)


def _period(text: str, style: Style) -> str | Repaired:
    is_date = re.fullmatch(r"\w+([-/.])\w+\1\d+|\d{5}", _TIME.sub("", text))
    return _date(text, style) if is_date else " ".join(text.removesuffix(".0").split())


DATE = Parser(_date, pa.string())
# A number, a name or a first day. Days are spelt one way so that they sort.
PERIOD = Parser(_period, pa.string())
RMIS_DATE = Parser(_rmis_date, pa.string(), lenient=True)


def _month(text: str, style: Style) -> object:
    if text[:3].lower() in _MONTHS:
        return _MONTHS.index(text[:3].lower()) + 1
    if (number := plain(WHOLE.parse(text, style))) not in range(1, 13):
        raise ValueError("A month is a number from 1 to 12, or its name. Correct it.")
    return number


MONTH = Parser(_month, pa.int64(), lenient=True)
