"""Our results in the fields of the exchange standard. Each function gives one row's figures."""

from math import hypot

from cwt_assets.doubts import Doubt, parsed, stored, worded
from cwt_assets.report.cax_standard import AGES, WITHOUT_JACKS
from cwt_assets.report.rows import Row
from cwt_assets.steps.season import sentences

_ALPHA, _DECIMALS = 0.05, 3
# The standard takes only the ages of the population's own natural-origin fish.
_NOT_ITS_AGES = {Doubt.ages_borrowed, Doubt.ages_pooled}
_Figures = tuple[float | None, float | None, float | None]


def _of(row: Row, name: str, lower: str = "", upper: str = "") -> _Figures:
    return row[name], row[lower or f"{name}_lower"], row[upper or f"{name}_upper"]


def _with_limits(field: str, figures: _Figures, decimals: int | None = None) -> Row:
    estimate, lower, upper = (None if n is None else round(max(n, 0), decimals) for n in figures)
    if estimate is None or lower is None or upper is None or figures[1] == figures[2]:
        return {field: estimate}
    return {
        field: estimate,
        f"{field}LowerLimit": lower,
        f"{field}UpperLimit": upper,
        f"{field}Alpha": _ALPHA,
    }


def _whole(fish: float | None) -> int | None:
    return None if fish is None else round(max(fish, 0))


def _alive(fish: _Figures, spawners: Row) -> _Figures:
    """Less those that died before they spawned. The two errors are independent."""
    (estimate, lower, upper), (died, fewest, most) = fish, _of(spawners, "prespawn_mortality")
    if estimate is None or died is None or not spawners["total_includes_deaths"]:
        return fish
    alive, lower, upper = (
        estimate * (1 - died),
        estimate if lower is None else lower,
        upper or estimate,
    )
    below = hypot((estimate - lower) * (1 - died), estimate * ((most or 0) - died))
    above = hypot((upper - estimate) * (1 - died), estimate * (died - (fewest or 0)))
    return alive, alive - below, alive + above


def _comments(row: Row, *more: str | None) -> str | None:
    """The standard has no field for doubt."""
    label = {"doubtful": "Doubtful.", "withheld": "No estimate."}.get(row["quality"])
    return sentences(label, worded(row["doubts"]), *more)


def _of_adults(row: Row, doubts: str | None) -> str | None:
    further = worded(stored(set(parsed(doubts)) - set(parsed(row["doubts"]))))
    return further and f"Without jacks: {further}"


def nosa(spawners: Row, ages: list[Row], taken: Row | None, given: Row) -> Row:
    """NOSA are fish alive to spawn. An Escapement keeps those that died first."""
    has_deaths = spawners["total_includes_deaths"] and spawners["prespawn_mortality"]
    deducts = given["EstimateType"] == "NOSA"
    columns = {}
    if "adults" not in (spawners["covers"] or ""):
        columns["IJ"] = "n_natural", "total", _of(spawners, "p_hatchery", "lower", "upper")
    if spawners["jack_age"] or not columns:
        columns["EJ"] = "n_natural_adults", "total_adults", _of(spawners, "p_hatchery_adults")
    row: Row = {"SpawningYear": spawners["survey_year"]}
    for jacks, (natural, total, share) in columns.items():
        for field, column in (("NOSA", natural), ("TSA", total)):
            fish = _of(spawners, column)
            row |= _with_limits(field + jacks, _alive(fish, spawners) if deducts else fish)
        row |= _with_limits(f"pHOS{jacks.lower()}", share, _DECIMALS)
    if row.get("NOSAIJ") is None and row.get("NOSAEJ") is None:
        reason = _comments(spawners | {"quality": "withheld"}, "It lacks a total or a pHOS.")
        return {"SpawningYear": spawners["survey_year"], "NullRecord": "Yes", "Comments": reason}
    if len(columns) > 1 and row["NOSAEJ"] is not None:
        row |= _jack_fractions(spawners)
    shares, of_ages = _age_shares(ages, spawners)
    row["NOBroodStockRemoved"] = _whole(taken["natural_removed"]) if taken else None
    row["Comments"] = _comments(
        spawners,
        spawners["bound"] and f"pHOS is {spawners['bound']} this.",
        _of_adults(spawners, spawners["adults_doubts"]),
        f"Jacks are fish of total age {spawners['jack_age']} or less." if "NOSJF" in row else None,
        of_ages,
        f"Pre-spawn deaths of {has_deaths:.1%} are left out." if has_deaths and deducts else None,
    )
    return row | shares


def _jack_fractions(spawners: Row) -> Row:
    natural, adults = spawners["n_natural"], spawners["n_natural_adults"]
    hatchery, of_hatcheries = spawners["n_hatchery"], spawners["total_adults"] - adults
    pairs = {"NOSJF": (natural, adults), "HOSJF": (hatchery, of_hatcheries)}
    return {
        field: round(max(1 - older / whole, 0), _DECIMALS)
        for field, (whole, older) in pairs.items()
        if whole
    }


def _age_field(age: int) -> str:
    return f"Age{AGES[min(age - 2, len(AGES) - 1)]}"


def _age_shares(ages: list[Row], spawners: Row) -> tuple[Row, str | None]:
    """The fields, and what to say of them."""
    if not (ages and spawners["n_natural"]):
        return {}, None
    doubts = {doubt for row in ages for doubt in parsed(row["doubts"])}
    said = worded(stored(doubts - set(parsed(spawners["doubts"]))))
    fit = [row for row in ages if 2 <= row["age"] <= len(AGES) + 1]
    has_others = any(row["estimate"] for row in ages if row not in fit)
    if doubts & _NOT_ITS_AGES or has_others or any(round(row["estimate"]) < 0 for row in ages):
        return {}, sentences("The ages are left out.", said)
    fields = {
        f"{_age_field(row['age'])}Prop{end}": round(row[f"proportion{column}"], _DECIMALS)
        for row in fit
        for end, column in (("", ""), ("LowerLimit", "_lower"), ("UpperLimit", "_upper"))
    }
    return fields | {"AgePropAlpha": _ALPHA}, said and f"Ages: {said}"


def rpers(brood: Row, by_age: list[Row], given: Row, jack_age: int) -> Row:
    """A brood with no ratio is a null record."""
    row: Row = {"BroodYear": brood["brood_year"], "RecruitsMissing": "No"}
    if given["RperSType"] == WITHOUT_JACKS:
        ratio = _of(brood, "recruits_per_spawner_adults", "lower_adults", "upper_adults")
        fish = {"TotalSpawners": brood["spawners_adults"], "Recruits": brood["recruits_adults"]}
        figures = {field: _whole(value) for field, value in fish.items()}
        by_age = [own for own in by_age if own["age"] > jack_age]
        row["Comments"] = _comments(brood, _of_adults(brood, brood["adults_doubts"]), brood["note"])
    else:
        ratio = _of(brood, "recruits_per_spawner", "lower", "upper")
        figures = _with_limits("TotalSpawners", _of(brood, "spawners"))
        figures |= _with_limits("Recruits", _of(brood, "recruits"))
        figures["HatcherySpawners"] = _whole(brood["hatchery_spawners"])
        row["Comments"] = _comments(brood, brood["note"])
    if ratio[0] is None:
        reason = row["Comments"] or "No adults spawned."
        return row | {"NullRecord": "Yes", "RecruitsMissing": "N/A", "Comments": reason}
    for own in (own for own in by_age if own["age"] > 1 and not own["borrowed"]):
        field = f"{_age_field(own['age'])}Adults"
        figures[field] = (figures.get(field) or 0) + round(max(own["recruits"], 0))
    return row | figures | _with_limits("RperS", ratio, _DECIMALS)


def pni(influence: Row, spawners: Row | None) -> Row:
    """The standard asks for the ratio, whichever formula the project uses."""

    def ratio(p_nob: float | None, p_hos: float | None) -> float | None:
        is_known = p_nob is not None and p_hos is not None and p_nob + p_hos
        return round((p_nob or 0) / ((p_nob or 0) + (p_hos or 0)), _DECIMALS) if is_known else None

    row: Row = {"SpawningYear": influence["survey_year"]}
    with_jacks = ratio(influence["p_nob"], influence["p_hos"])
    if spawners is None or with_jacks is None:
        reason = _comments(influence | {"quality": "withheld"}, influence["note"])
        return row | {"NullRecord": "Yes", "Comments": reason}

    def in_river(total: str, natural: str) -> tuple[int | None, int | None]:
        fish, of_natural = (_alive(_of(spawners, name), spawners)[0] for name in (total, natural))
        return _whole(of_natural), None if of_natural is None else _whole((fish or 0) - of_natural)

    natural, hatchery = influence["natural_spawned"], influence["hatchery_spawned"]
    row |= {"PNIIJ": with_jacks, "NOSIJH": _whole(natural), "HOSIJH": _whole(hatchery)}
    row["NOSAIJ"], row["HOSAIJ"] = in_river("total", "n_natural")
    adults = ratio(influence["p_nob_adults"], influence["p_hos_adults"])
    if adults is not None and spawners["jack_age"]:
        row["PNIEJ"] = adults
        row["NOSAEJ"], row["HOSAEJ"] = in_river("total_adults", "n_natural_adults")
        if natural is not None:
            row["NOSEJH"] = _whole(natural - influence["natural_jacks"])
            row["HOSEJH"] = _whole(hatchery - influence["hatchery_jacks"])
    bound = influence["bound"] and f"PNI is {influence['bound']} this."
    of_adults = _of_adults(influence, influence["adults_doubts"]) if "PNIEJ" in row else None
    return row | {"Comments": _comments(influence, bound, influence["note"], of_adults)}
