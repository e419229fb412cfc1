"""Dates as people and programs write them, to YYYY-MM-DD."""

import calendar
import re
from collections.abc import Iterable
from datetime import date, timedelta

import pyarrow as pa

from cwt_assets.readers.values import Parser, Repaired, Style

_TIME = re.compile(r"[T ]\s*\d{1,2}:\d{2}.*$")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ])\s?(\d{1,2})\2\s?(\d{4}|\d{2})")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ](\d{1,2})[-/. ](\d{1,2})|(\d{2})(\d{2}))")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_EXCEL_EPOCH = date(1899, 12, 30)


def date_order(texts: Iterable[str], default: str | None) -> str | None:
    """Day or month first, as the column's unambiguous dates show."""
    orders = set()
    for text in texts:
        if match := _YEAR_LAST.fullmatch(_TIME.sub("", text.strip())):
            if int(match[1]) > 12 >= int(match[3]):
                orders.add("day-first")
            if int(match[3]) > 12 >= int(match[1]):
                orders.add("month-first")
    return orders.pop() if len(orders) == 1 else None if orders else default


def _date(text: str, style: Style) -> str | Repaired:
    text = _TIME.sub("", text).removesuffix(".0")
    if match := _YEAR_FIRST.fullmatch(text):
        return _day(*(int(part) for part in match.groups() if part))
    if serial := re.fullmatch(r"([2-7]\d{4})([.,]\d+)?", text):
        day = _EXCEL_EPOCH + timedelta(days=int(serial[1]))
        return Repaired(day.isoformat(), "Excel's day numbers were read as dates")
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        order = style.date_order or date_order([text], "day-first" if first == second else None)
        if order is None:
            raise ValueError(
                'The day or the month may come first. Say which, with date_order = "month-first" '
                'or "day-first" under [[files]] in cwt.toml.'
            )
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
    if partial := re.fullmatch(r"((?:19|20)\d\d)-?(0[1-9]|1[0-2])?", text):
        return "-".join(part for part in partial.groups() if part)
    return _date(text, style)


DATE = Parser(_date, pa.string())
RMIS_DATE = Parser(_rmis_date, pa.string(), lenient=True)
