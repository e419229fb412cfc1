"""One entry of [cohorts] in cwt.toml. docs/methods/cohorts.md gives the source of each default."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cwt_assets.limits import OLDEST_SALMON
from cwt_assets.settings.files import CohortQuery
from cwt_assets.settings.toml import Run, Section, Species

Gear = Literal["troll", "sport", "net", "other"]
Rate = Annotated[float, Field(ge=0, le=1)]

_BIRTH_MONTHS = {"fall": 9, "winter": 3}
_SURVIVAL = {"monthly": [0.5, 0.8], "annual": [0.6, 0.7, 0.8, 0.9]}
_RELEASE_MORTALITY: dict[str, dict[Gear, float]] = {
    "monthly": {"troll": 0.26, "sport": 0.14, "net": 0.9, "other": 0},
    "annual": {"troll": 0.22, "sport": 0.123, "net": 0.9, "other": 0},
}
_DROP_OFF: dict[str, dict[Gear, float]] = {
    "monthly": {"troll": 0.05, "sport": 0.05, "net": 0, "other": 0},
    "annual": {"troll": 0.025, "sport": 0.069, "net": 0, "other": 0},
}
_ONLY_IN = {
    "monthly": ("birth_month", "maturation_after_first_month"),
    "annual": ("home", "sublegals_within"),
}


class Cohort(Section):
    """A set of releases that is followed brood by brood, and what is assumed of them."""

    hatchery: str | None = None
    run: Run | None = None
    species: Species = "Chinook"
    stock: str | None = None
    yearlings: bool | None = None
    tag_codes: list[str] = []
    first_year: int = 0
    last_year: int = 9999
    checked_years: list[int] = []

    form: Literal["monthly", "annual"] = "monthly"
    birth_month: int | None = Field(default=None, ge=1, le=12)
    first_age: int = Field(default=2, ge=1, le=OLDEST_SALMON)
    last_age: int = Field(default=5, ge=1, le=OLDEST_SALMON)
    survival: list[Annotated[float, Field(gt=0, le=1)]] = []
    release_mortality: dict[Gear, Rate] = {}
    drop_off: dict[Gear, Rate] = {}
    files: list[str] = []
    queries: list[CohortQuery] = []
    least_legal_share: float = Field(default=0.01, gt=0, le=1)
    expand_undersized: bool = True
    sublegals_within: Literal["brood", "year"] = "brood"

    fisheries: dict[int, Literal["ocean", "terminal", "escapement", "left out"]] = {}
    terminal_places: list[str] = []
    nets_terminal_from: int | None = Field(default=None, ge=1)
    home: list[str] = []
    maturation_after_first_month: bool = False
    borrowed_broods: int = Field(default=6, ge=1)
    intervals: Literal["rates", "census"] = "rates"
    resamples: int = Field(default=2000, ge=100, le=10_000)

    @property
    def all_files(self) -> list[str]:
        """Those that are read as they are, and those that its queries read."""
        tables = (table for query in self.queries for table in query.tables.values())
        return [*self.files, *(table.partition("#")[0] for table in tables)]

    @property
    def birthday(self) -> int | None:
        """The month in which a fish at sea turns a year older; None in the annual form."""
        if self.form == "annual":
            return None
        return self.birth_month or _BIRTH_MONTHS.get(self.run or "")

    @property
    def survival_by_age(self) -> list[float]:
        """The last rate given serves for all older ages."""
        rates = self.survival or _SURVIVAL[self.form]
        return (rates + rates[-1:] * OLDEST_SALMON)[: self.last_age - self.first_age + 1]

    @property
    def release_mortality_by_gear(self) -> dict[Gear, float]:
        """The form's defaults, under the user's own rates."""
        return _RELEASE_MORTALITY[self.form] | self.release_mortality

    @property
    def drop_off_by_gear(self) -> dict[Gear, float]:
        """The form's defaults, under the user's own rates."""
        return _DROP_OFF[self.form] | self.drop_off

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if bool(self.hatchery) == bool(self.tag_codes):
            raise ValueError("give either hatchery and run, or tag_codes")
        if self.hatchery and not self.run:
            raise ValueError('give the run beside the hatchery, such as run = "fall"')
        if self.form == "monthly" and not self.birthday:
            raise ValueError(
                "give birth_month, the month by which mature fish have left the sea; only "
                'run = "fall" and run = "winter" have a default, and form = "annual" needs none'
            )
        if self.first_age > self.last_age or self.first_year > self.last_year:
            raise ValueError("first_age and first_year cannot come after last_age and last_year")
        if len(self.survival) > len(self.survival_by_age):
            raise ValueError("survival has more rates than there are ages; raise last_age")
        other = "annual" if self.form == "monthly" else "monthly"
        for name in _ONLY_IN[other]:
            if getattr(self, name) != type(self).model_fields[name].default:
                raise ValueError(f'{name} applies only with form = "{other}"')
        return self
