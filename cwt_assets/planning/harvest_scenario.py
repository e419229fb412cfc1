"""The scenario file of the harvest plans."""

from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from cwt_assets.errors import InputError
from cwt_assets.settings.toml import Section

Rate = Annotated[float, Field(gt=0, le=1)]
Cv = Annotated[float, Field(ge=0, le=2)]
Target = Annotated[float, Field(gt=0, lt=1)]


class Cohort(Section):
    """A cohort to be tagged, and the past one that it should resemble."""

    name: str
    released: PositiveFloat | None = None
    past_tagged: PositiveFloat | None = None
    past_codes: tuple[str, ...] = ()
    survival_change: PositiveFloat = 1
    tagged: PositiveFloat | None = None
    tagging_rate: Rate | None = None
    budget: PositiveFloat | None = None
    cost_per_tag: PositiveFloat | None = None
    effort_cost: PositiveFloat | None = None
    catchability: Rate | None = None
    production_cv: Cv = 0

    @model_validator(mode="after")
    def _one_way_each(self) -> Self:
        if sum(map(bool, (self.tagged, self.tagging_rate, self.budget))) > 1:
            raise ValueError("give only one of tagged, tagging_rate and budget")
        if bool(self.effort_cost) != bool(self.catchability) or (
            self.effort_cost and self.cost_per_tag
        ):
            raise ValueError("give effort_cost and catchability together, or cost_per_tag alone")
        return self

    @property
    def size(self) -> float:
        """M, the juveniles in the cohort."""
        if self.released is None:
            raise InputError(f"Give the cohort {self.name} its number `released`.")
        return self.released

    @property
    def has_cost(self) -> bool:
        """Whether tagging has a price."""
        return bool(self.cost_per_tag or self.effort_cost)

    @property
    def full_cost(self) -> float:
        """The cost of tagging every fish (equations 2.1 and 2.2)."""
        if self.effort_cost and self.catchability:
            return self.effort_cost / self.catchability
        if self.cost_per_tag is None:
            raise InputError(
                f"Give the cohort {self.name} a cost_per_tag, or an effort_cost and a "
                "catchability, in a scenario file."
            )
        return self.cost_per_tag * self.size

    @property
    def rate(self) -> float:
        """theta, as planned."""
        if self.tagged and self.tagged > self.size:
            raise InputError(f"{self.name} has more fish tagged than released.")
        if self.budget:
            return min(self.budget / self.full_cost, 1)
        if rate := self.tagging_rate or (self.tagged or 0) / self.size:
            return rate
        raise InputError(f"Give the cohort {self.name} one of tagged, tagging_rate and budget.")


class Stratum(Section):
    """A catch stratum as it was. `tags` or `harvest` has one number per cohort."""

    name: str
    fishery: str = ""
    sampling_rate: Rate
    decoding_rate: Rate = 1
    catch_cv: Cv = 0
    tags: tuple[NonNegativeFloat, ...] = ()
    harvest: tuple[NonNegativeFloat, ...] = ()
    days: PositiveFloat = 1

    @property
    def group(self) -> str:
        """Its fishery, which is the stratum alone unless one is named."""
        return self.fishery or self.name


class Fishery(Section):
    """What is to change in a fishery, each as the new value over the past one, and its costs."""

    exploitation_change: NonNegativeFloat = 1
    sampling_change: PositiveFloat = 1
    decoding_change: PositiveFloat = 1
    catch_cv_change: NonNegativeFloat = 1
    past_exploitation: NonNegativeFloat | None = None
    full_cost: PositiveFloat | None = None
    cost_exponent: Annotated[float, Field(ge=1, le=10)] = 1


class Scenario(Section):
    """One file can serve `risk`, `precision`, `tagging` and `sampling`."""

    target_risk: Target = 0.05
    min_harvest: NonNegativeFloat = 0
    target_cv: Target | None = None
    budget: PositiveFloat | None = None
    gauntlet: tuple[str, ...] = ()
    strata: tuple[Stratum, ...] = ()
    cohorts: tuple[Cohort, ...] = ()
    fisheries: dict[str, Fishery] = {}
