"""One cell's text to its value. A parser raises ValueError with the remedy."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import pyarrow as pa

from cwt_assets.matching import unspaced

_EMPTY = frozenset({"", "na", "n/a", "nan", "null", "<na>"})
MISSING = _EMPTY | {"#n/a", "-", "--", ".", "\u2013", "\u2014"}
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?E\+\d+|\d[.,]\d+E\d+")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
# What Excel counts its days from, unless a workbook says otherwise.
DAY_ZERO = date(1899, 12, 30)
UNSAVED_FORMULA = "(formula)"
# What a spreadsheet leaves in place of a value, and the remedy. No column gives it a meaning.
NO_VALUE = {
    UNSAVED_FORMULA: "The workbook holds a formula here, but not its result. Open it in Excel "
    "and save it.",
    **dict.fromkeys(
        ("#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"),
        "It is a spreadsheet's error in place of a value. Enter the value.",
    ),
}
_RENAMED_AGENCIES = {"FWS": "USFWS", "NIFC": "NWIFC", "CDFG": "CDFW"}


class Repaired(NamedTuple):
    """A value that had to be mended, and how. A guess is reported as a warning."""

    value: object
    how: str
    guessed: bool = False


@dataclass(frozen=True)
class Style:
    """How a file writes what one value alone leaves open. None where nothing settles it."""

    decimal: str | None = None
    date_order: str | None = None
    day_zero: date | None = DAY_ZERO
    age_notation: str | None = None


@dataclass(frozen=True)
class Parser:
    """`lenient` is for columns that no estimate needs: a bad value is emptied, not its row."""

    parse: Callable[[str, Style], object]
    arrow_type: pa.DataType
    lenient: bool = False
    missing: frozenset[str] = MISSING
    # Texts of this pattern are their own values, which spares parsing a file's every id.
    verbatim: str = ""

    def accepts(self, text: str, style: Style | None = None) -> bool:
        """Whether the text is plainly a value."""
        try:
            self.parse(text, style or Style())
        except ValueError:
            return False
        return True


def plain(parsed: object) -> Any:
    """A parser's result, mended or not."""
    return parsed.value if isinstance(parsed, Repaired) else parsed


def squeezed(text: str) -> str:
    """Letters and digits alone, so that case, spacing and punctuation do not matter."""
    return re.sub(r"[\W_]+", "", text.casefold())


def cell_key(text: str) -> str:
    """A cell as the values in cwt.toml are matched with it."""
    return re.sub(r"\.0+$", "", unspaced(text) or text.strip())


# Numbers

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '\u2019]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '\u2019]\d{3})+(,\d*)?"),
}


def _read_with(text: str, decimal: str) -> float | None:
    other = "," if decimal == "." else "."
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[{other} '\u2019]", "", text)
    plain = text.replace(decimal, ".")
    return float(plain) if other not in text and _PLAIN.fullmatch(plain) else None


def decimal_mark(texts: Iterable[str], default: str | None) -> str | None:
    """The decimal mark that the file's unambiguous numbers use."""
    marks: set[str] = set()
    for text in texts:
        if "," in text or "." in text:
            readable = [mark for mark in ".," if _read_with(text.strip(), mark) is not None]
            marks.update(readable if len(readable) == 1 else ())
    return marks.pop() if len(marks) == 1 else None if marks else default


def _number(text: str, style: Style) -> float | Repaired:
    text = " ".join(text.replace("\u2212", "-").split())
    if text.endswith("%"):
        share = _number(text[:-1], style)
        return Repaired(plain(share) / 100, "percentages were read as fractions")
    either = _EITHER.fullmatch(text)
    if either and style.decimal is None:
        raise ValueError(
            "Its separator may mark decimals or thousands. Say which the decimal mark is, with "
            'decimal = "." or "," under [[files]] in cwt.toml.'
        )
    for mark in (style.decimal or ".") if either else ".,":
        value = _read_with(text, mark)
        if value is not None and abs(value) < 1e15:
            if mark == "." and _PLAIN.fullmatch(text):
                return value
            return Repaired(value, "decimal commas or thousands separators were read")
    raise ValueError("It is not a number. Enter one, or leave the cell empty if it is unknown.")


def _whole(text: str, style: Style) -> int | Repaired:
    if style.decimal is None and _EITHER.fullmatch(text) and not text.endswith("000"):
        style = Style(decimal="." if "," in text else ",")
    number = _number(text, style)
    value = plain(number)
    if not value.is_integer():
        raise ValueError("It is not a whole number. Enter one.")
    return Repaired(int(value), number.how) if isinstance(number, Repaired) else int(value)


def _length(text: str, style: Style) -> float | Repaired:
    length = _number(text, style)
    if plain(length) <= 0:
        raise ValueError("A length must be above 0.")
    return length


# Names and codes


def _text(text: str, _: Style) -> str:
    # A Mac stores an accent apart from its letter, which would split one survey in two.
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def _id(text: str, _: Style) -> str:
    if text[0] in "='" or text.endswith(".0"):
        return re.sub(r"""^="(.*)"$|^'(.*)$|^(\d+)\.0$""", r"\1\2\3", text)
    return text


def _code(text: str, style: Style) -> str:
    code = _text(_id(text, style), style)
    if re.fullmatch(r"\d(\.\d+)?e\+(0\d|10)", code):  # R writes this form only where it is exact.
        code = f"{float(code):.0f}"
    if _SCIENTIFIC.fullmatch(code):
        raise ValueError(
            "A spreadsheet turned this code into scientific notation, and its digits are gone. "
            "Use the original download, or retype the code in a column formatted as text."
        )
    if re.fullmatch("##+", code):
        raise ValueError(NO_VALUE["#REF!"])
    return code


def _tag_code(text: str, style: Style) -> str | Repaired:
    code = _code(text, style)
    if code.isdigit() and len(code) in (5, 7, 9):
        return Repaired("0" + code, "leading zeros were restored")
    return code


def _rmis_tag_code(text: str, style: Style) -> str | Repaired:
    code = _tag_code(text, style)
    code = code.upper() if isinstance(code, str) else code
    if isinstance(code, str) and code.isdigit() and len(code) < 5:
        return Repaired(code.zfill(6), "leading zeros were restored")
    return code


def _mark(text: str, style: Style) -> str | Repaired:
    mark = _id(text, style)
    if not re.fullmatch(r"\d{1,4}", mark):
        raise ValueError("A mark is four digits, such as 5000 (clipped) or 0000 (unmarked).")
    return mark if len(mark) == 4 else Repaired(mark.zfill(4), "leading zeros were restored")


def _agency(text: str, style: Style) -> str | Repaired:
    text = _text(text, style)
    if text.upper() in _RENAMED_AGENCIES:
        return Repaired(_RENAMED_AGENCIES[text.upper()], "agencies were given their present name")
    return text.upper()


def _survey(text: str, style: Style) -> str:
    agency, colon, rest = _text(text, style).partition(":")
    return (_RENAMED_AGENCIES.get(agency.upper(), agency) if colon else agency) + colon + rest


def location_code(text: str, _: Style | None = None) -> str:
    """Format 5.0 pads with carets, and earlier ones with blanks."""
    return text.upper().replace("^", " ").replace("\xa0", " ").rstrip()


def choice(spellings: dict[str, str], *, unknown: str = "", lenient: bool = False) -> Parser:
    """Each value with its other spellings, separated by blanks. `unknown` ones become NULL."""
    known: dict[str, str | None] = dict.fromkeys(unknown.split())
    for value, others in spellings.items():
        known |= dict.fromkeys([squeezed(value), *others.split()], value)

    def parse(text: str, style: Style) -> str | None:
        # "Yes?" is not yes.
        word = text if "?" in text else squeezed(_id(text, style))
        if word not in known:
            raise ValueError(
                f"It is not one of: {', '.join(spellings)}. Correct it, or say what it means with "
                "values under [[files]] in cwt.toml."
            )
        return known[word]

    return Parser(parse, pa.string(), lenient)


NUMBER = Parser(_number, pa.float64())
WHOLE = Parser(_whole, pa.int64())
# An empty count means one carcass, but a dash is how a spreadsheet may show zero.
TALLY = Parser(_number, pa.float64(), missing=_EMPTY)
LENIENT_NUMBER = Parser(_number, pa.float64(), lenient=True)
LENIENT_WHOLE = Parser(_whole, pa.int64(), lenient=True)
LENGTH = Parser(_length, pa.float64(), lenient=True)
TEXT = Parser(_text, pa.string())
ID = Parser(_id, pa.string(), verbatim=r"^[A-Za-z_-]*[0-9][A-Za-z0-9_-]*$")
CODE = Parser(_code, pa.string())
TAG_CODE = Parser(_tag_code, pa.string())
RMIS_TAG_CODE = Parser(_rmis_tag_code, pa.string())
MARK = Parser(_mark, pa.string())
AGENCY = Parser(_agency, pa.string())
SURVEY = Parser(_survey, pa.string())
LOCATION = Parser(location_code, pa.string())
SEX = choice(
    # R reads a column of F alone as FALSE.
    {"female": "f false", "male": "m jack j"},
    unknown="u unk unknown nr notrecorded undetermined ?",
    lenient=True,
)
