"""The settings of what happens with nobody there: `[automation]` and `[rmis]`."""

import re
from datetime import date, datetime
from typing import Annotated, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, field_validator, model_validator

from cwt_assets import names
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.matching import Names
from cwt_assets.settings.toml import Section

SPECIES = {name.lower(): code for code, name in enumerate(names.SPECIES, 1)}
THIS_MACHINE = ("127.0.0.1", "localhost", "::1")
# Agencies go on reporting and correcting a year's recoveries for some years.
RECENT_YEARS = 4


def year_set(text: str) -> set[int]:
    """2010-2012,2015 as a set of years. 2020- runs to this year."""
    years: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{4})\s*(?:(-)\s*(\d{4})?\s*)?", part)
        last = match and int(match[3] or (date.today().year if match[2] else match[1]))
        if not (match and last and int(match[1]) <= last):
            raise ValueError(f"write years as 2010-2012,2015 or as 2020-, not '{text}'")
        years.update(range(int(match[1]), last + 1))
    return years


class Automation(Section):
    """When the Dagster daemon starts runs by itself."""

    annual_run: bool = True
    date: str = "03-01"
    time: str = "06:00"
    timezone: str = "America/Los_Angeles"
    years_back: int = Field(default=1, ge=0)
    watch_files: bool = True
    quiet_seconds: int = Field(default=30, ge=1)

    @property
    def cron(self) -> str:
        """The annual run as a cron expression."""
        when = datetime.strptime(f"2001-{self.date} {self.time}", "%Y-%m-%d %H:%M")
        return f"{when.minute} {when.hour} {when.day} {when.month} *"

    @model_validator(mode="after")
    def _real_moment(self) -> Self:
        try:
            _ = self.cron, ZoneInfo(self.timezone)
        except (ValueError, KeyError, OSError):
            raise ValueError(
                'write date as "03-01" (month-day), time as "06:00" and timezone as '
                f'"America/Vancouver", not {self.date!r}, {self.time!r} and {self.timezone!r}'
            ) from None
        return self


class Rmis(Section):
    """What to fetch from the RMIS web service. The key is never a setting."""

    agencies: list[Annotated[str, Field(pattern=r"^[A-Za-z0-9]+$")]] = Field(min_length=1)
    species: list[Annotated[str, BeforeValidator(str)]] = Field(default=["Chinook"], min_length=1)
    years: Annotated[str, BeforeValidator(str)] | None = None
    url: str = "https://phish.rmis.org"

    @property
    def species_codes(self) -> list[int]:
        """As RMIS numbers them."""
        return sorted({int(SPECIES.get(name.lower(), name)) for name in self.species})

    @property
    def chosen_years(self) -> set[int]:
        """By default, this year and the few before it."""
        return year_set(self.years or f"{date.today().year - RECENT_YEARS}-")

    @field_validator("species")
    @classmethod
    def _known_species(cls, given: list[str]) -> list[str]:
        for name in given:
            if name.lower() not in SPECIES and not re.fullmatch("[1-9]", name):
                raise ValueError(f"'{name}' is no species. {Names(SPECIES).advice(name)}")
        return given

    @field_validator("years")
    @classmethod
    def _real_years(cls, text: str) -> str:
        if min(year_set(text)) < FIRST_YEAR:
            raise ValueError(f"RMIS has nothing before {FIRST_YEAR}")
        return text

    @field_validator("url")
    @classmethod
    def _keeps_the_key_secret(cls, url: str) -> str:
        parts = urlsplit(url)
        is_local = parts.scheme == "http" and parts.hostname in THIS_MACHINE
        if not (is_local or (parts.scheme == "https" and parts.hostname)):
            raise ValueError("begin it with https://, since the key is sent there")
        return url.rstrip("/")
