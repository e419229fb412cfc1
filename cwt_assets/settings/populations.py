"""One entry of [populations] in cwt.toml."""

from typing import Literal, Self

from pydantic import Field, model_validator

from cwt_assets.limits import OLDEST_SALMON
from cwt_assets.settings.toml import Run, Section, Species


class Population(Section):
    """Surveys to add up under this name, and what to know of their fish."""

    surveys: list[str] = []
    populations: list[str] = []
    locations: list[str] = []
    run: Run | None = None
    species: Species | None = None
    hatcheries: list[str] = []

    jack_age: int | None = Field(default=None, ge=0, le=OLDEST_SALMON)
    last_age: int | None = Field(default=None, ge=2)
    parents: Literal["all", "natural"] = "all"
    recruits_include_broodstock: bool = False

    wild_broodstock: bool = False
    spawned_at_random: bool = False
    heritability: float | None = Field(default=None, gt=0, le=1)
    selection_width: float | None = Field(default=None, gt=0)
    pni_target: float | None = Field(default=None, ge=0, le=1)
    phos_target: float | None = Field(default=None, ge=0, le=1)

    @model_validator(mode="after")
    def _long_form_is_whole(self) -> Self:
        if (self.heritability is None) != (self.selection_width is None):
            raise ValueError("give heritability and selection_width together")
        return self

    @property
    def has_members(self) -> bool:
        """Whether it says what it is made of. If not, its name is that of a population."""
        return bool(self.surveys or self.populations or self.locations)

    def allows(self, run: str | None, species: str | None) -> bool:
        """Whether such fish are not known to be of another run or species."""
        kinds = (self.run, run), (self.species, species)
        return not any(wanted and found and wanted != found for wanted, found in kinds)
