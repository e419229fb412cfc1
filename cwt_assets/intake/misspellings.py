"""Names in the user's own files that refer to nothing, or are nearly those of something else."""

from collections import Counter
from collections.abc import Iterator

from cwt_assets.intake.known import ADDING_TO_A_SURVEY, Known
from cwt_assets.intake.parts import Part
from cwt_assets.issues import Issue, Subject, Unmatched, counted
from cwt_assets.matching import Names, did_you_mean, name_key, slips
from cwt_assets.settings import Settings

_IF_THEY_ARE_TWO = {
    "survey": "give each an entry under [surveys] in cwt.toml",
    "hatchery": "let their names differ by more",
}


def unmatched_in_files(known: Known) -> list[Unmatched]:
    """Each at the first line that has it."""
    own = [part for part in known.parts if part.uses]
    adding = [part for part in own if part.table_name in ADDING_TO_A_SURVEY]
    giving = [part for part in own if part.table_name not in ADDING_TO_A_SURVEY]
    return [
        *_absent_surveys(known, adding),
        *_absent_strata(known, giving),
        *_twins(known, "survey", giving),
        *_twins(known, "hatchery", own),
    ]


def own_spellings(parts: list[Part]) -> dict[str, str]:
    """For a survey that the files spell in several ways, the commonest in mixed case."""
    rows = Counter[str]()
    for part in (part for part in parts if part.uses):
        rows.update({name: part.uses[name][1] for name in part.surveys})
    names = Names(sorted(rows, key=lambda n: (n.isupper() or n.islower(), -rows[n], n)))
    return {name: names.spelling(name) for name in sorted(rows) if names.spelling(name) != name}


def _absent_surveys(known: Known, parts: list[Part]) -> Iterator[Unmatched]:
    for part in parts:
        for name in (name for name in part.surveys if name not in known.names("survey")):
            nearest = known.names("survey").nearest(name)
            message = f"No other file has a survey '{name}', so these rows add to none."
            kind = ADDING_TO_A_SURVEY[part.table_name or ""]
            issue = _issue(part, "survey", name, message, nearest)
            yield Unmatched(issue, [Subject(kind, survey) for survey in nearest])


def _absent_strata(known: Known, parts: list[Part]) -> Iterator[Unmatched]:
    """A name such as CDFW:123 is meant to add to an RMIS stratum, if that agency has any here."""
    if not (named := [(part, name) for part in parts for name in part.surveys if ":" in name]):
        return
    strata = Names(name for part in known.parts if part.is_rmis for name in part.surveys)
    agencies = Names({stratum.partition(":")[0] for stratum in strata})
    vouched_for = _vouched_for(known.settings)
    for part, name in named:
        is_known = name in strata or name in vouched_for
        if name.partition(":")[0] in agencies and not is_known:
            message = (
                f"No RMIS record is of the stratum '{name}'. If it is a survey of your own, give "
                "it an entry under [surveys] in cwt.toml."
            )
            issue = _issue(part, "survey", name, message, strata.nearest(name))
            yield Unmatched(issue, [Subject("survey", name)])


def _twins(known: Known, kind: str, parts: list[Part]) -> Iterator[Unmatched]:
    """A slip in a name makes a survey or a hatchery of its own. The rarer name is the suspect."""
    rows, first = Counter[str](), dict[str, tuple[Part, str]]()
    for part in parts:
        for name in part.names.get(kind, ()):
            rows[name_key(name)] += part.uses[name][1]
            first.setdefault(name_key(name), (part, name))
    if not first:
        return
    sure = _vouched_for(known.settings) if kind == "survey" else _rmis_hatcheries(known)
    names = Names([*(name for _, name in first.values()), *(sure if kind == "hatchery" else ())])
    for pair in slips(set(map(names.spelling, names))):
        if kind == "survey" and _have_totals_in_one_year(known, *pair):
            continue
        for name, twin in (pair, pair[::-1]):
            own = rows[name_key(name)]
            if name not in sure and (twin in sure or own <= rows[name_key(twin)]):
                message = (
                    f"The {kind} '{name}', in {counted(own, 'row')}, is one letter from another "
                    f"and is counted apart. If they are two, {_IF_THEY_ARE_TWO[kind]}."
                )
                issue = _issue(first[name_key(name)][0], kind, name, message, [twin])
                subjects = [Subject(kind, name), Subject(kind, twin)]
                yield Unmatched(issue, subjects + _listing(known.settings, twin))


def _vouched_for(settings: Settings) -> Names:
    """The surveys that cwt.toml names."""
    groups = _members(settings).values()
    return Names([*settings.surveys, *(name for group in groups for name in group)])


def _rmis_hatcheries(known: Known) -> Names:
    lists = (part.names.get("hatchery", ()) for part in known.parts if part.is_rmis)
    return Names(name for names in lists for name in names)


def _listing(settings: Settings, survey: str) -> list[Subject]:
    """The sums that would lack the rows under another spelling."""
    return [whole for whole, surveys in _members(settings).items() if survey in Names(surveys)]


def _members(settings: Settings) -> dict[Subject, list[str]]:
    """The surveys that each population and stock lists."""
    groups = {Subject("population", n): p.surveys for n, p in settings.populations.items()}
    return groups | {Subject("stock", n): stock.surveys for n, stock in settings.stocks.items()}


def _have_totals_in_one_year(known: Known, one: str, other: str) -> bool:
    totals = known.names("total")
    years = {total.partition(" ")[0] for total in totals}
    return any(f"{year} {one}" in totals and f"{year} {other}" in totals for year in years)


def _issue(part: Part, column: str, name: str, message: str, nearest: list[str]) -> Issue:
    line, rows = part.uses[name]
    return Issue(
        "warning",
        f"unknown_{column}",
        f"{message} {did_you_mean(nearest) or 'Check its spelling.'}",
        file=part.file,
        line=line,
        column_name=column,
        value=name,
        rows=rows,
    )
