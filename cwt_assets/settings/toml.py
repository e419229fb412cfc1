"""Settings and scenario files: TOML checked against a model, with errors a person can act on."""

import codecs
import json
import tomllib
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    model_validator,
)

from cwt_assets.errors import InputError
from cwt_assets.matching import Names
from cwt_assets.names import RUNS, SPECIES


class Section(BaseModel):
    """A TOML table that refuses unknown keys and suggests the nearest one."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        known = list(cls.model_fields)
        for key in given if isinstance(given, dict) else ():
            if key not in known:
                raise ValueError(f"'{key}' is not a setting. {Names(known).advice(key)}")
        return given


S = TypeVar("S", bound=Section)
T = TypeVar("T")


def _one_entry_each(entries: Any) -> Any:
    """Entries under two spellings of one name are one entry, under the first spelling."""
    if not isinstance(entries, dict):
        return entries
    names = Names(entries)
    merged: dict[str, Any] = {}
    for written, entry in entries.items():
        name = names.spelling(written)
        clash = f"'{name}' and '{written}' are one name"
        merged[name] = _added(merged[name], entry, clash) if name in merged else entry
    return merged


def _added(old: Any, new: Any, clash: str, key: str = "") -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {k: _added(old[k], v, clash, k) if k in old else v for k, v in new.items()}
    if old != new:
        raise ValueError(f"{clash}, but differ{key and f' in {key}'}. Keep one of them.")
    return old


def _one_of(names: Names, given: str) -> str:
    if given not in names:
        raise ValueError(f"choose from: {', '.join(names)}")
    return names.spelling(given)


ByName = Annotated[dict[str, T], BeforeValidator(_one_entry_each)]
Run = Annotated[str, AfterValidator(partial(_one_of, Names(RUNS)))]
Species = Annotated[str, AfterValidator(partial(_one_of, Names(SPECIES)))]


def as_toml(value: str | list[str]) -> str:
    """Text, or a list of texts, as it is written in cwt.toml."""
    return json.dumps(value, ensure_ascii=False)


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
