"""Which population and which hatchery each row of the broodstock is of."""

from collections import defaultdict

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.doubts import at_stake
from cwt_assets.matching import Names
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.populations import SurveyLinks
from cwt_assets.schemas.status import Broodstock
from cwt_assets.settings import Settings
from cwt_assets.steps.populations.naming import names_today
from cwt_assets.steps.season import group_by


def by_population(
    settings: Settings, broodstock: pa.Table, links: list[SurveyLinks]
) -> defaultdict[str, list[Broodstock]]:
    """Under each population's name in the tables, or as written if it matches none."""
    today = names_today(links, settings.populations)
    names = Names(today)
    rows = Broodstock.records(broodstock)
    return group_by(rows, lambda row: today.get(names.spelling(row.population), row.population))


def hatcheries_with_wild_broodstock(
    settings: Settings,
    surveys: dict[str, Surveys],
    survey_links: pa.Table,
    broodstock: pa.Table,
    recovered_releases: pa.Table,
) -> set[str]:
    """The hatchery returns that are in such a population, or at a hatchery that it lists."""
    wild = {name for name, entry in settings.populations.items() if entry.wild_broodstock}
    if not (wild or len(broodstock)):
        return set()
    links = SurveyLinks.records(survey_links)
    for name, rows in by_population(settings, broodstock, links).items():
        if any(at_stake(row.natural, row.natural + row.hatchery) for row in rows):
            wild.add(name)
    listed = Names(one for name in wild for one in settings.population(name).hatcheries)
    coded = recovered_releases.filter(pc.field("hatchery_code").is_valid())
    places = zip(coded["hatchery"].to_pylist(), coded["hatchery_code"].to_pylist(), strict=True)
    known = Names([*listed, *(code for name, code in places if name in listed)])
    return {
        link.survey
        for link in links
        if link.sector == "hatchery"
        and (link.population in wild or any(name in known for name in _names(surveys[link.survey])))
    }


def _names(survey: Surveys) -> tuple[str | None, ...]:
    return survey.survey, survey.place, survey.location_code
