"""One entry of [release_types] in cwt.toml."""

from collections.abc import Mapping
from typing import Self

from pydantic import model_validator

from cwt_assets.matching import name_key
from cwt_assets.settings.toml import Section


class ReleaseType(Section):
    """Releases that are reported together. A site is a name, or how location codes begin."""

    release_sites: list[str] = []
    tag_codes: list[str] = []

    @model_validator(mode="after")
    def _has_members(self) -> Self:
        if not (self.release_sites or self.tag_codes):
            raise ValueError("give release_sites or tag_codes")
        return self


def listed_once(types: Mapping[str, ReleaseType]) -> Mapping[str, ReleaseType]:
    """Refuse a site or a code that two types claim."""
    owners: dict[tuple[str, str], str] = {}
    for name, own in types.items():
        for setting, written in ((s, w) for s, listed in own for w in listed):
            if (first := owners.setdefault((setting, name_key(written)), name)) != name:
                raise ValueError(f"'{written}' is in both '{first}' and '{name}'. Keep it in one.")
    return types
