"""Every name in cwt.toml that refers to something else, held against what the files hold.

A new setting that holds a name belongs in `_references`, and a test fails until it is there.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cwt_assets.intake.known import Known
from cwt_assets.intake.misspellings import unmatched_in_files
from cwt_assets.intake.parts import Part
from cwt_assets.issues import Issue, Subject, Unmatched
from cwt_assets.matching import Names, did_you_mean
from cwt_assets.settings import Settings
from cwt_assets.settings.files import ReadingRule

_NOUNS = {
    "place": "location code",
    "site": "release site",
    "site code": "beginning of a site's code",
    "covariate": "column of the period conditions",
    "file": "file in raw/",
}


class _Reference(NamedTuple):
    """`own` rests on the name. So do the results of kind `meant`, for what it may have meant."""

    written: str
    kinds: tuple[str, ...]
    where: str
    own: Iterable[Subject] = ()
    meant: str | None = None
    # Such a name need not be in any file, so only a slip of the hand speaks against it.
    may_be_absent: bool = False


def all_unmatched(settings: Settings, files: list[str], parts: list[Part]) -> list[Unmatched]:
    """The names that match nothing in any year: those of cwt.toml, and then those of the files."""
    known = Known(settings, files, parts)
    in_settings = [
        _unmatched(known, reference)
        for reference in _references(known)
        if not any(known.has(kind, reference.written) for kind in reference.kinds)
    ]
    return in_settings + unmatched_in_files(known)


def _references(known: Known) -> Iterator[_Reference]:
    settings, anywhere = known.settings, ("place", "own place")

    def each(
        names: Iterable[str], kinds: tuple[str, ...], where: str, *own: Subject, meant: str = ""
    ) -> Iterator[_Reference]:
        return (_Reference(name, kinds, where, own, meant or None) for name in names)

    placed = [Subject("stock", name) for name, stock in settings.stocks.items() if stock.places]
    placed += [Subject("population", n) for n, own in settings.populations.items() if own.locations]
    for name, survey in settings.surveys.items():
        # Its entry also says where it is, and whose fish it has.
        entries = [survey, *survey.years.values()]
        linked = [Subject("survey", other) for m in entries for other in m.same_fish_as or ()]
        linked += placed if any(methods.location for methods in entries) else []
        yield from each([name], ("survey",), "[surveys]", *linked, meant="survey")
    pooled = [name for name in settings.pool_untagged_releases if name != "*"]
    yield from each(pooled, ("hatchery",), "pool_untagged_releases", meant="hatchery")
    for owner, methods in settings.all_methods():
        of = f'of [surveys."{owner}"]' if owner else "of [methods]"
        own = [Subject("survey", owner)] if owner else []
        alike = methods.same_fish_as or ()
        yield from each(alike, ("survey",), f"same_fish_as {of}", *own, meant="survey")
        measured = own or known.surveys_of(lambda part: "covariate" in part.names)
        covariates = methods.period_covariates or ()
        yield from each(covariates, ("covariate",), f"period_covariates {of}", *measured)
        if methods.location and any(known.names("place")):
            yield _Reference(
                methods.location, ("place",), f"location {of}", own + placed, may_be_absent=True
            )
    for name, group in settings.populations.items():
        of, whole = f'of [populations."{name}"]', Subject("population", name)
        if not group.has_members:
            yield from each([name], ("population",), "[populations]", meant="population")
        yield from each(group.surveys, ("survey",), f"surveys {of}", whole)
        yield from each(group.populations, ("population",), f"populations {of}", whole)
        yield from each(group.locations, anywhere, f"locations {of}", whole)
        yield from each(group.hatcheries, ("hatchery",), f"hatcheries {of}", meant="home")
    for name, stock in settings.stocks.items():
        of, whole = f'of [stocks."{name}"]', Subject("stock", name)
        yield from each(stock.surveys, ("survey",), f"surveys {of}", whole)
        yield from each(
            stock.populations, ("population", "own population"), f"populations {of}", whole
        )
        yield from each(stock.places, anywhere, f"places {of}", whole)
        yield from each(stock.surrogates, ("release",), f"surrogates {of}", whole)
    homes = settings.straying.homes
    yield from each(homes, ("hatchery", "release"), "[straying.homes]", meant="home")
    for name, places in homes.items():
        where = f"the home of {name}"
        kinds = ("survey", "population", "own population", *anywhere)
        yield from each(places, kinds, where, Subject("home", name))
    for name, kind in settings.release_types.items():
        of, whole = f'of [release_types."{name}"]', Subject("release type", name)
        yield from each(kind.release_sites, ("site", "site code"), f"release_sites {of}", whole)
        yield from each(kind.tag_codes, ("release",), f"tag_codes {of}", whole)
    for name, cohort in settings.cohorts.items():
        of, whole = f'of [cohorts."{name}"]', Subject("cohort", name)
        yield from each(cohort.home, ("survey", *anywhere), f"home {of}", whole)
        yield from each(cohort.terminal_places, anywhere, f"terminal_places {of}", whole)
    yield from _of_files(known)


def _of_files(known: Known) -> Iterator[_Reference]:
    """The other names of files, sheets and columns are refused where the file is read."""
    settings = known.settings
    for pattern in settings.ignore:
        yield _Reference(pattern, ("file",), "ignore", meant="file", may_be_absent=True)
    for rule in settings.files:
        named = [Subject("survey", rule.constants["survey"])] if "survey" in rule.constants else []
        yield _Reference(rule.match, ("file",), "match of [[files]]", named, "file")
    for query in settings.queries:
        for pattern in query.tables.values():
            yield _Reference(pattern, ("file",), "tables of [[queries]]")
    rules: list[ReadingRule] = [*settings.files, *settings.queries]
    for name in (name for rule in rules for name in rule.named_by_end):
        yield _Reference(name, ("run", "survey"), "named_by_end", meant="survey")


def _unmatched(known: Known, reference: _Reference) -> Unmatched:
    written, kinds = reference.written, reference.kinds
    nearest = dict(pair for kind in kinds for pair in known.nearest(kind, written).items())
    slipped = [name for name, is_slip in nearest.items() if is_slip]
    nouns = " or ".join(_NOUNS.get(kind, kind) for kind in kinds if not kind.startswith("own"))
    found = f"'{written}', in {reference.where}, matches no {nouns}."
    code = f"unknown_{kinds[0]}"
    if reference.may_be_absent and not slipped:
        return Unmatched(Issue("info", code, found, file="cwt.toml", value=written), [])
    # A survey with an entry of its own was hardly meant by another entry.
    entered = Names(known.settings.surveys if reference.where == "[surveys]" else ())
    meant = slipped or [name for name in nearest if name not in entered]
    subjects = list(reference.own)
    if reference.meant == "file":
        subjects += known.surveys_of(lambda part: part.file.partition(" [")[0] in meant)
    elif reference.meant:
        subjects += [Subject(reference.meant, name) for name in meant]
    advice = did_you_mean(slipped or nearest) or "Check its spelling, or remove it."
    issue = Issue("warning", code, f"{found} {advice}", file="cwt.toml", value=written)
    return Unmatched(issue, subjects)
