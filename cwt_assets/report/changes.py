"""Why a number changed: the estimates that moved between two versions, and their causes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.intake.overlaps import PROVENANCE
from cwt_assets.issues import abridged
from cwt_assets.matching import Names
from cwt_assets.report.relabelled import relabelled
from cwt_assets.schemas.tables import TABLES, YEARLY_INPUTS
from cwt_assets.store.objects import get
from cwt_assets.store.project import Project
from cwt_assets.store.years import Manifest

Row = dict[str, Any]
_INPUTS = ("recovered_releases", *(schema.sql_name() for schema in YEARLY_INPUTS))
_KEYS = {"recovered_releases": ("tag_code",), "recoveries": ("reporting_agency", "recovery_id")}
_preferred, _total = pc.field("preferred"), pc.field("component") == "production"
_in_river = pc.field("sector") == "spawning ground"
_DEFAULT = "new default"
_LEADING = {"escapement": "escapement", "hatchery proportion": "hatchery_proportions"}
# Each headline quantity: its table, its rows there, what names a row, and its column.
_QUANTITIES = {
    "escapement": ("escapement", _preferred, ("survey",), "estimate"),
    "p_hatchery": ("hatchery_proportions", _preferred, ("survey",), "p_hatchery"),
    "n_hatchery": ("hatchery_proportions", _preferred, ("survey",), "n_hatchery"),
    "natural adults": ("populations", _in_river, ("population",), "n_natural_adults"),
    "pni": ("hatchery_influence", pc.scalar(True), ("population",), "pni"),
    "harvest": (
        "harvest_totals",
        pc.field("grouped_by") == "fishery",
        ("fishery", "fishery_name"),
        "estimate",
    ),
    "hatchery production": ("hatchery_production", _total, ("hatchery",), "estimate"),
    "natural production": ("natural_production", _total, ("stock",), "estimate"),
}


@dataclass(frozen=True)
class Changes:
    """`estimates` has quantity, subject, place, old, new, change and because, the largest relative
    change of each quantity first. `labels` has quantity, subject and change, in words. `inputs` has
    input, subject, change and detail.
    """

    estimates: list[Row]
    inputs: list[Row]
    labels: list[Row]


def compare(project: Project, old: Manifest, new: Manifest) -> Changes:
    """What differs between two versions of a year."""
    versions = _Versions(project, old, new)
    inputs = [*_provenance(old, new), *(row for name in _INPUTS for row in _rows(versions, name))]
    # A place that comes or goes does so with its records. Any year's files can change the rest.
    inputs += [row for row in _rows(versions, "place_names") if row["change"] == "changed"]
    causes = _Causes(versions, inputs)
    places = {
        r["survey"]: r["place"]
        for t in versions.both("surveys")
        for r in t.select(["survey", "place"]).to_pylist()
    }
    estimates = [
        row
        | {
            "place": places.get(row["subject"]),
            "because": causes.of(row["quantity"], row["subject"]),
        }
        for quantity in _QUANTITIES
        for row in _moved(versions, quantity)
    ]
    order = ("quantity", "subject", "place", "old", "new", "change", "because")
    return Changes(
        [{name: row[name] for name in order} for row in estimates],
        [{name: row[name] for name in ("input", "subject", "change", "detail")} for row in inputs],
        list(relabelled(versions.both)),
    )


@dataclass(frozen=True)
class _Versions:
    project: Project
    old: Manifest
    new: Manifest

    def both(self, name: str) -> list[pa.Table]:
        """A table that an older release did not have is empty."""
        return [
            get(self.project.objects, m.tables[name], f"Table {name} of version {m.version}")
            if name in m.tables
            else TABLES[name].conform()
            for m in (self.old, self.new)
        ]


def _moved(versions: _Versions, quantity: str) -> list[Row]:
    name, wanted, key, column = _QUANTITIES[quantity]
    values: list[dict[str, float]] = [defaultdict(float), defaultdict(float)]
    for found, table in zip(values, versions.both(name), strict=True):
        if column not in table.column_names:  # An older release did not have it.
            continue
        for row in (
            table.filter(wanted & pc.field(column).is_valid()).select([*key, column]).to_pylist()
        ):
            found[" ".join(str(row[part]) for part in key)] += row[column]
    rows: list[Row] = []
    for subject in sorted(values[0].keys() | values[1].keys()):
        old, new = (found.get(subject) for found in values)
        if old is None or new is None or not math.isclose(old, new, rel_tol=1e-9):
            change = None if old is None or new is None else new - old
            rows.append(
                {"quantity": quantity, "subject": subject, "old": old, "new": new, "change": change}
            )
    return sorted(
        rows,
        key=lambda r: -abs(r["change"] if r["change"] is not None else r["old"] or r["new"] or 0),
    )


def _provenance(old: Manifest, new: Manifest) -> Iterator[Row]:
    if old.code_version != new.code_version:
        yield _input("code", "cwt-assets", "changed", f"{old.code_version} -> {new.code_version}")
    yield from _settings(old, new)
    for name in sorted({name for name, _ in old.files.items() ^ new.files.items()}):
        change = (
            "added" if name not in old.files else "removed" if name not in new.files else "changed"
        )
        yield _input("file", name, change, "")


def _settings(old: Manifest, new: Manifest) -> Iterator[Row]:
    is_upgrade = old.code_version != new.code_version
    change = _DEFAULT if is_upgrade and old.settings_file == new.settings_file else "changed"
    before, after = _flat(old.settings), _flat(new.settings)
    for path in sorted(before.keys() | after.keys()):
        # A survey that gains a section of its own inherits the rest from [methods].
        inherited = ("methods", *path[2:]) if path[0] == "surveys" else path
        was, now = (flat.get(path, flat.get(inherited)) for flat in (before, after))
        # A setting that the older release lacked has changed nothing while it is off or empty.
        is_idle = was is None and (now is False or (now == [] and change == _DEFAULT))
        if was != now and not is_idle:
            survey = path[1] if path[0] == "surveys" else None
            yield _input(
                "settings", ".".join(path), change, f"{_shown(was)} -> {_shown(now)}", survey
            )


def _flat(value: Any, path: tuple[str, ...] = ()) -> dict[tuple[str, ...], Any]:
    if not isinstance(value, dict):
        return {path: value}
    return {k: v for key, inner in value.items() for k, v in _flat(inner, (*path, key)).items()}


def _input(kind: str, subject: str, change: str, detail: str, survey: str | None = None) -> Row:
    return {"input": kind, "subject": subject, "change": change, "detail": detail, "survey": survey}


def _shown(value: object) -> str:
    return "empty" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)


def _rows(versions: _Versions, name: str) -> Iterator[Row]:
    if versions.old.tables.get(name) == versions.new.tables.get(name):
        return
    old, new = versions.both(name)
    columns = [
        c
        for c in new.column_names
        if c in old.column_names and c not in (*PROVENANCE, "survey_year")
    ]
    differing = sql.run(
        "report/changed_rows", earlier=old.select(columns), later=new.select(columns)
    )
    key = [c for c in _KEYS.get(name) or TABLES[name].table_key() if c != "survey_year"]
    sides: defaultdict[str, tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
    for row in differing.to_pylist():
        subject = " ".join(str(row[c]) for c in key or ["survey"] if row[c] is not None)
        sides[subject][row.pop("is_later")].append(row)
    kind = "releases" if name == "recovered_releases" else name
    for subject, (gone, come) in sorted(sides.items()):
        first = (come or gone)[0]
        survey = first.get("stratum") or first.get("survey")
        if len(gone) == len(come) == 1:
            differ = [c for c in columns if gone[0][c] != come[0][c]]
            differ.sort(key=lambda column: column != "production_factor")
            detail = "; ".join(f"{c} {_shown(gone[0][c])} -> {_shown(come[0][c])}" for c in differ)
        elif name == "recoveries":
            detail = "; ".join(
                f"{r['survey']}, tag {r['tag_code'] or 'not read'}" for r in gone + come
            )
        else:
            detail = "" if key else f"rows: {len(gone)} removed, {len(come)} added"
        change = "changed" if gone and come else "added" if come else "removed"
        yield _input(kind, subject, change, detail, survey)


def _new_leaders(versions: _Versions, name: str) -> dict[str, str]:
    """The surveys whose preferred method in this table is another than it was."""
    old, new = (
        {
            r["survey"]: r["method"]
            for r in t.filter(_preferred).select(["survey", "method"]).to_pylist()
        }
        for t in versions.both(name)
    )
    return {s: f"{old[s]} -> {new[s]}" for s in old.keys() & new.keys() if old[s] != new[s]}


class _Causes:
    """Traces a moved estimate to the changed inputs that reach it."""

    def __init__(self, versions: _Versions, inputs: list[Row]) -> None:
        # The user changed no setting there: it comes with the code.
        inputs = [row for row in inputs if row["change"] != _DEFAULT]
        self.general = [
            f"{r['input']} {r['subject']}"
            for r in inputs
            if r["input"] in ("code", "settings") and not r["survey"]
        ]
        self.leaders = {what: _new_leaders(versions, name) for what, name in _LEADING.items()}
        self.rows: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for row in (row for row in inputs if row["survey"] or row["input"] == "head_results"):
            self.rows[row["survey"]][f"{row['input']} {row['change']}"] += 1
        self.members = defaultdict[str, set[str]](set)
        for table in versions.both("population_surveys"):
            for row in table.select(["population", "survey"]).to_pylist():
                self.members[row["population"]].add(row["survey"])
        self.broodstock = Names(row["subject"] for row in inputs if row["input"] == "broodstock")
        self.reach: defaultdict[str, set[str]] = defaultdict(set)
        self.effects = defaultdict[str, defaultdict[str, float]](lambda: defaultdict(float))
        revised = {row["subject"] for row in inputs if row["input"] == "releases"}
        only = {
            row["subject"]
            for row in inputs
            if row["input"] == "releases" and row["change"] != "changed"
        }
        recovered: list[set[tuple[str, str]]] = [set(), set()]
        effects: defaultdict[tuple[str, str, str], float] = defaultdict(float)
        for side, table in enumerate(versions.both("expanded_recoveries")):
            for row in sql.run("report/fish_by_release", expanded_recoveries=table).to_pylist():
                recovered[side].add((row["survey"], row["tag_code"]))
                for subject in (row["survey"], row["fishery"], row["hatchery"]):
                    self.reach[subject].add(row["survey"])
                    if row["tag_code"] in revised:
                        effects[subject, row["survey"], row["tag_code"]] += row["fish"] * (
                            2 * side - 1
                        )
        for (subject, survey, code), fish in effects.items():
            # A release that only comes or goes with its recoveries is not itself the cause.
            if code not in only or (survey, code) in recovered[0] & recovered[1]:
                self.effects[subject][code] += fish

    def _surveys(self, quantity: str, subject: str) -> set[str]:
        is_population = _QUANTITIES[quantity][2] == ("population",)
        return self.members[subject] if is_population else self.reach[subject] | {subject}

    def _methods(self, quantity: str, subject: str) -> list[str]:
        """The changes of preferred method that reach it. No share bears on an escapement."""
        causes = []
        for what, leaders in self.leaders.items():
            if quantity == "escapement" and what != "escapement":
                continue
            reached = leaders.keys() & self._surveys(quantity, subject)
            surveys = leaders.keys() if quantity == "natural production" else reached
            causes += sorted({f"preferred {what} method {leaders[survey]}" for survey in surveys})
        return causes

    def of(self, quantity: str, subject: str) -> str:
        """The causes in words, the releases with the fish that each adds or takes away."""
        surveys = (
            self.rows.keys()
            if quantity == "natural production"
            else self._surveys(quantity, subject)
        )
        rows = sum((self.rows[survey] for survey in surveys if survey in self.rows), Counter[str]())
        causes = self._methods(quantity, subject)
        causes += [f"{kind} ({count:,})" for kind, count in sorted(rows.items())]
        if quantity == "pni" and subject in self.broodstock:
            causes.append("broodstock changed")
        effects = sorted(
            self.effects[subject].items(), key=lambda effect: (-abs(effect[1]), effect[0])
        )
        effects = [
            (code, fish) for code, fish in effects if abs(fish) > 1e-6 and quantity != "escapement"
        ]
        if effects:
            revised = [f"{code} ({fish:+,.1f} fish)" for code, fish in effects]
            causes.append(f"releases revised: {abridged(revised, 3)}")
        return "; ".join(causes + self.general) or "the changed inputs listed"
