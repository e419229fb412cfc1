"""The families of genetic releases, and whether their sizes are uneven."""

import pyarrow as pa

from cwt_assets.errors import CwtError, NotEstimableError
from cwt_assets.estimators import Families, dispersion_test
from cwt_assets.estimators.uncertainty import SIGNIFICANCE
from cwt_assets.schemas.counts import RecoveredReleases
from cwt_assets.schemas.origin import ClassTags, FamilyDispersion
from cwt_assets.steps.season import Season, group_by, sentences


def families(release: RecoveredReleases, tags: ClassTags) -> Families | None:
    """The release's families in one survey, where they are known."""
    if not (release.families and release.tagged_families and tags.family_sizes):
        return None
    sizes = [int(size) for size in tags.family_sizes.split(",")]
    return Families(release.families, release.tagged_families, sizes)


def family_dispersion(
    season: Season, class_tags: pa.Table, recovered_releases: pa.Table
) -> list[FamilyDispersion]:
    """Test each brood year's genetic families for uneven sizes."""
    releases = RecoveredReleases.records(recovered_releases)
    genetic = {release.tag_code: release for release in releases if release.tag_type == "pbt"}
    found = ClassTags.records(class_tags.filter(class_tags["family_sizes"].is_valid()))
    broods = group_by(found, lambda tags: (tags.survey, genetic[tags.release].brood_year))
    rows = []
    for (survey, brood_year), own in broods.items():
        rows.append(row := FamilyDispersion(survey=survey, brood_year=brood_year))
        try:
            if not (known := [f for tags in own if (f := families(genetic[tags.release], tags))]):
                raise NotEstimableError("Give families and tagged_families in the release groups.")
            test = dispersion_test(known)
        except CwtError as reason:
            row.note = str(reason)
            continue
        row.dispersion, row.statistic, row.p_value = test.dispersion, test.statistic, test.p_value
        row.degrees_of_freedom, row.note = test.degrees_of_freedom, sentences(*test.warnings)
        if test.p_value < SIGNIFICANCE:
            message = (
                f"Families of brood year {brood_year} are uneven in size (dispersion "
                f"{test.dispersion:.2f}). The intervals allow for it; quote bootstrap_se."
            )
            season.report("info", "uneven_families", FamilyDispersion, message, survey=survey)
    return rows
