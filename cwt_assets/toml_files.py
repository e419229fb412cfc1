"""Settings and scenario files: TOML checked against a model, with errors a person can act on."""

import codecs
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from cwt_assets.errors import InputError


class Section(BaseModel):
    """A TOML table that refuses unknown keys and suggests the nearest one."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        known = list(cls.model_fields)
        for key in given if isinstance(given, dict) else ():
            if key not in known:
                raise ValueError(f"'{key}' is not a setting. {suggestion(key, known)}")
        return given


S = TypeVar("S", bound=Section)


def suggestion(word: str, known: list[str]) -> str:
    """The nearest known word as a question, or all of them."""
    near = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(known)}."


def read_toml_text(path: Path) -> str:
    """The file's text, however Notepad saved it."""
    data = path.read_bytes()
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if utf16 else "utf-8-sig")


def load_toml(model: type[S], path: Path) -> S:
    """Read a TOML file into `model`."""
    try:
        return model.model_validate(tomllib.loads(read_toml_text(path)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.") from None
    except ValidationError as error:
        lines = []
        for problem in error.errors():
            place = ".".join(str(part) for part in problem["loc"])
            message = problem["msg"].removeprefix("Value error, ")
            if not isinstance(problem["input"], dict | list):
                message += f" (it is {problem['input']!r})"
            lines.append(f"{path.name}{', ' if place else ''}{place}: {message}")
        raise InputError("\n".join(lines)) from None
