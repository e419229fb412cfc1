"""The settings in cwt.toml. Every one is optional; docs/settings.md describes them."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from cwt_assets.methods import CJS_MODELS, ESCAPEMENT, SHARE
from cwt_assets.names import SPAWNING_GROUND
from cwt_assets.settings.automation import Automation, Rmis
from cwt_assets.settings.cohorts import Cohort
from cwt_assets.settings.files import FileRule, Query
from cwt_assets.settings.populations import Population
from cwt_assets.settings.release_types import ReleaseType, listed_once
from cwt_assets.settings.toml import ByName, Section, load_toml

if TYPE_CHECKING:
    ShareMethod = str
    EscapementMethod = str
    CjsModel = str
else:
    ShareMethod, CjsModel = Literal[*SHARE], Literal[*CJS_MODELS]
    EscapementMethod = Literal[*(name for name in ESCAPEMENT if name != "supplied"), "best_cjs"]
Gaps = list[Annotated[float, Field(gt=0)]]


class Scope(Section):
    """One way in which a mark-recapture survey covers only part of the spawners."""

    only: Literal["females", "males", "unclipped", "reach"]
    in_scope: float | None = Field(default=None, gt=0)
    sampled: float | None = Field(default=None, gt=0)
    fraction: float | None = Field(default=None, gt=0, le=1)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.in_scope is None) != (self.sampled is None) or (self.sampled and self.fraction):
            raise ValueError("give in_scope and sampled together, or fraction alone")
        if (self.in_scope or 0) > (self.sampled or 0):
            raise ValueError("in_scope cannot exceed sampled")
        return self


class Methods(Section):
    """How a survey is analysed."""

    preferred_method: ShareMethod | None = None
    preferred_escapement: EscapementMethod = "cjs_varying"
    cjs_models: Literal["all"] | list[CjsModel] = []
    jolly_seber_as_printed: bool = False
    resamples: int = Field(default=10_000, ge=100, le=1_000_000)
    covariate_resamples: int = Field(default=1_000, ge=100, le=1_000_000)
    period_days: int = Field(default=7, ge=1)
    intervals: Gaps | None = None
    scope: list[Scope] = []
    skipped_carcasses: Literal["chopped", "left"] | None = None
    period_covariates: list[str] | None = None
    sex_as_group: bool = False
    likelihood_carcasses: Literal["auto", "all", "fresh"] = "auto"
    mark_selective: bool = False
    mark_fraction: float | None = Field(default=None, gt=0, le=1)
    location: str | None = None
    same_fish_as: list[str] | None = None
    fishery: int = SPAWNING_GROUND
    trust: Literal["weights", "counts"] | None = None


class Survey(Methods):
    """One survey's own methods, and those of single years."""

    years: dict[int, Methods] = {}


class EscapeMrSurvey(Section):
    """escapeMR's files name neither survey nor year."""

    survey: str
    survey_year: int
    histories: str
    chops: str | None = None
    covariates: str | None = None
    subsampling: str | None = None
    intervals: Gaps | None = None


class Stock(Section):
    """A natural stock: its watershed, and the hatchery releases that stand in for it at sea."""

    populations: list[str] = []
    places: list[str] = []
    surveys: list[str] = []
    surrogates: list[str] = []


class Straying(Section):
    """What counts as a release's home."""

    home: Literal["hatchery", "release_site", "stock"] = "hatchery"
    level: Literal["region", "area", "watershed", "location"] = "watershed"
    homes: ByName[list[str]] = {}


class Settings(Section):
    """All of cwt.toml."""

    seed: int = 1
    ignore: list[str] = []
    pool_untagged_releases: list[str] = []
    methods: Methods = Methods()
    surveys: ByName[Survey] = {}
    files: list[FileRule] = []
    queries: list[Query] = []
    escapemr: list[EscapeMrSurvey] = []
    populations: ByName[Population] = {}
    stocks: ByName[Stock] = {}
    straying: Straying = Straying()
    release_types: Annotated[ByName[ReleaseType], AfterValidator(listed_once)] = {}
    cohorts: ByName[Cohort] = {}
    automation: Automation = Automation()
    rmis: Rmis | None = Field(default=None, exclude=True)  # It moves no estimate.
    # Nor does this. Its keys are the standard's fields, and the export checks them.
    cax: dict[str, Any] = Field(default={}, exclude=True)

    def all_methods(self) -> Iterator[tuple[str | None, Methods]]:
        """Each table of methods, with the survey that it is for."""
        yield None, self.methods
        for name, survey in self.surveys.items():
            yield from ((name, methods) for methods in (survey, *survey.years.values()))

    def methods_for(self, survey: str, year: int) -> Methods:
        """The project's methods, overridden by the survey's and then by that year's."""
        own = self.surveys.get(survey)
        if own is None:
            return self.methods
        changes: dict[str, Any] = {}
        for layer in (own, own.years.get(year, Methods())):
            changes |= {name: getattr(layer, name) for name in layer.model_fields_set - {"years"}}
        return self.methods.model_copy(update=changes)

    def population(self, name: str) -> Population:
        """The population's entry, or the defaults."""
        return self.populations.get(name) or Population()

    def for_year(self, year: int, surveys: set[str]) -> "Settings":
        """Only what can move that year's estimates, so that other edits leave the year alone."""
        named = sorted(surveys & self.surveys.keys())
        return Settings(
            seed=self.seed,
            pool_untagged_releases=self.pool_untagged_releases,
            methods=self.methods,
            surveys={name: Survey(**dict(self.methods_for(name, year))) for name in named},
            escapemr=[entry for entry in self.escapemr if entry.survey_year == year],
            populations=self.populations,
            stocks=self.stocks,
            straying=self.straying,
            release_types=self.release_types,
        )


def load_settings(folder: Path) -> Settings:
    """The project's settings, or the defaults where it has no cwt.toml."""
    path = folder / "cwt.toml"
    return load_toml(Settings, path) if path.exists() else Settings()
