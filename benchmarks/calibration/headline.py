"""Bias and coverage of the headline share, from simulated files through every step to the view.

So it measures the readers and the choice of method as well as the estimators.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple

import duckdb
import numpy as np
import pandas as pd

from benchmarks.calibration.study import Result, summarise
from cwt_assets import sql
from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.steps.flow import run_steps
from cwt_assets.store.project import Project

YEAR, RUN, SEED = 2021, 10_000, 2012
_GENOTYPES_FAIL = 0.15
NO_TAG, FAILED = -1, -2
Form = Literal["sheet", "RMIS visual", "RMIS electronic"]
Files = defaultdict[str, list[dict[str, object]]]


class Stock(NamedTuple):
    """A share of the run, and the share of it with each mark. Only its tags are on record."""

    share: float
    clipped: float
    wire: float = 0  # among the clipped
    wire_unclipped: float = 0
    parentage: float = 0
    otolith: float = 0


class Carcass(NamedTuple):
    """What the crew saw. A tag is its stock's number, NO_TAG, FAILED, or None if not tested."""

    fresh: bool
    clipped: bool
    wire: int | None
    parentage: int | None
    otolith: int | None

    @property
    def is_tagged(self) -> bool:
        """Whether a tag was read."""
        return any(tag not in (None, NO_TAG, FAILED) for tag in self[2:])


@dataclass(frozen=True)
class Setting:
    """`sampled`, `heads` and the like are the shares of the fish that each step reaches."""

    name: str
    stocks: tuple[Stock, ...]
    forms: tuple[Form, ...] = ("sheet", "RMIS visual", "RMIS electronic")
    sound: bool = True
    sampled: float = 0.06
    fresh: float = 1
    clips_missed: float = 0  # on decayed fish, as are those imagined
    clips_imagined: float = 0
    wand: bool = False  # whether a sheet's unclipped fish are tested for wire
    genotyped: float = 0
    otoliths: float = 0
    same_names: bool = False

    @cached_property
    def number(self) -> int:
        """Its place in the study, which seeds it."""
        return SETTINGS.index(self)

    def code(self, stock: int, kind: str = "cwt") -> str:
        """A stock's code for one kind of tag."""
        code = f"63{self.number:02}{stock:02}"
        return code if kind == "cwt" or self.same_names else f"{kind}-{code}"


QUARTER = (Stock(0.2, 0.25, 0.98), Stock(0.12, 0.25, 0.96), Stock(0.08, 0.25, 0.99))
MASS = (Stock(0.2, 1, 0.25), Stock(0.15, 1, 0.2), Stock(0.25, 1))
INDEX = (Stock(0.2, 1, 0.98), Stock(0.15, 0, 0, 0.98), Stock(0.1, 1, 0.5))
DECAYED = Setting(
    "", QUARTER, ("sheet",), sampled=0.12, fresh=0.5, clips_missed=0.3, clips_imagined=0.03
)
SEVERAL = Setting(
    "",
    (
        Stock(0.2, 0.25, 0.98, 0, 0.9, 1),
        Stock(0.12, 0.25, 0.98, 0, 0.8, 1),
        Stock(0.08, 1, 0.98, 0, 0.95, 1),
    ),
    ("sheet",),
    genotyped=0.3,
    otoliths=0.3,
)
PARTIAL = (
    Stock(0.2, 0.1, 0.98, 0, 0.9, 1),
    Stock(0.12, 0.1, 0.98, 0, 0.9, 0),
    Stock(0.08, 0.1, 0.98, 0, 0, 1),
)
SETTINGS = (
    Setting("25% marking", QUARTER),
    Setting("mass marking, untagged releases", MASS),
    Setting(
        "mass marking, a tenth untagged", (Stock(0.3, 1, 0.2), Stock(0.24, 1, 0.3), Stock(0.06, 1))
    ),
    Setting("unclipped tagged fish", INDEX, ("sheet", "RMIS electronic"), wand=True),
    replace(DECAYED, name="misread clips, 25% marking"),
    replace(DECAYED, name="misread clips, mass marking", stocks=MASS),
    replace(SEVERAL, name="three marks, linked by name", same_names=True),
    replace(SEVERAL, name="three marks, linked by hatchery and brood"),
    replace(
        SEVERAL, name="each mark misses a release", stocks=PARTIAL, genotyped=0.5, otoliths=0.5
    ),
    Setting("unclipped tagged fish, not wanded", INDEX, ("RMIS visual",), sound=False),
    replace(DECAYED, name="misread clips, pooled", forms=("RMIS visual",), sound=False),
)


def run(seasons: int, seed: int = SEED, settings: tuple[Setting, ...] = SETTINGS) -> list[Result]:
    """Every setting in each of its forms, with the seasons as the surveys of one year."""
    # Sheets and strata have a project each, so that none is taken for another's fish.
    projects: defaultdict[bool, Files] = defaultdict(lambda: defaultdict(list))
    surveys = []
    for setting in settings:
        for is_sheet in {form == "sheet" for form in setting.forms}:
            _add_releases(projects[is_sheet], setting)
        for index, form in enumerate(setting.forms):
            rng = np.random.default_rng([seed, setting.number, index])
            for season in range(seasons):
                name = f"{setting.number:02}{index}{season:05}"
                truth, found = survey(setting, form, rng)
                if form == "sheet":
                    _add_sheet(projects[True], name, found, setting)
                else:
                    _add_stratum(projects[False], name, found, setting, form == "RMIS electronic")
                    name = f"SIM:{name}"
                tags = sum(count for one, count in found.items() if one.is_tagged)
                surveys.append((name, setting, form, truth, tags))
    known = pd.DataFrame(surveys, columns=["survey", "setting", "form", "truth", "tags"])
    rows = known.merge(pd.concat(map(headline, projects.values())), "left", "survey")
    return [_score(*key, own) for key, own in rows.groupby(["setting", "form"], sort=False)]


def headline(files: Files) -> pd.DataFrame:
    """The view, after the steps that the assets run."""
    with TemporaryDirectory() as folder:
        (raw := Path(folder, "raw")).mkdir()
        Path(folder, "cwt.toml").write_text("[methods]\nresamples = 100\n")
        for name, rows in files.items():
            pd.DataFrame(rows, dtype=object).to_csv(raw / f"{name}.csv", index=False)
        inputs = year_inputs(scan(Project(Path(folder))), YEAR)
    made, _ = run_steps(YEAR, inputs.provenance.settings, inputs.tables, inputs.issues)
    tables = inputs.tables | made
    with duckdb.connect() as connection:
        for name, table in tables.items():
            connection.register(name, table)
        views = sql.text("views").split(";\n")
        connection.execute(next(view for view in views if "CREATE VIEW headline" in view))
        return connection.execute("FROM headline").df()


def _score(setting: Setting, form: Form, rows: pd.DataFrame) -> Result:
    led = rows.method.value_counts(normalize=True)
    return summarise(
        ", ".join(f"{method} {share:.0%}" for method, share in led.items() if share >= 0.005),
        f"{setting.name}; {form}",
        sound=setting.sound,
        truth=rows.truth,
        estimate=rows.p_hatchery,
        lower=rows.lower,
        upper=rows.upper,
        tags=rows.tags,
        warned=rows.quality == "doubtful",
    )


def survey(
    setting: Setting, form: Form, rng: np.random.Generator
) -> tuple[float, Counter[Carcass]]:
    """The share of the run that is of hatchery origin, and the carcasses found."""
    stocks = np.array([*setting.stocks, Stock(1 - sum(s.share for s in setting.stocks), 0)])
    run = rng.multinomial(RUN, stocks[:, 0])
    stock = np.repeat(np.arange(run.size), rng.binomial(run, setting.sampled))

    def happens(chance: float | np.ndarray) -> np.ndarray:
        return rng.random(stock.size) < chance

    def result(has_tag: np.ndarray, tested: np.ndarray) -> np.ndarray:
        return np.where(tested, np.where(has_tag, stock, NO_TAG), None)

    _, clip, wire, wire_unclipped, parentage, otolith = stocks[stock].T
    fresh, clipped = happens(setting.fresh), happens(clip)
    misread = ~fresh & happens(np.where(clipped, setting.clips_missed, setting.clips_imagined))
    seen = clipped ^ misread
    wanded = form == "RMIS electronic" or (form == "sheet" and setting.wand)
    wires = result(happens(np.where(clipped, wire, wire_unclipped)), seen | wanded)
    parents = result(happens(parentage), genotyped := happens(setting.genotyped))
    parents[genotyped & happens(_GENOTYPES_FAIL)] = FAILED
    otoliths = result(happens(otolith), happens(setting.otoliths))
    columns = (column.tolist() for column in (fresh, seen, wires, parents, otoliths))
    found = Counter(zip(*columns, strict=True))
    return 1 - run[-1] / RUN, Counter({Carcass(*marks): n for marks, n in found.items()})


def _add_releases(files: Files, setting: Setting) -> None:
    """Wire as RMIS has it, and other tags as release groups. Each stock has its own hatchery."""
    for index, stock in enumerate(setting.stocks):
        hatchery, code = f"HATCHERY {setting.number} {index}", setting.code(index)
        if stock.wire or stock.wire_unclipped:
            row = {
                "record_code": "T", "reporting_agency": "SIM", "tag_code_or_release_id": code,
                "species": 1, "run": 3, "brood_year": YEAR - 3, "rearing_type": "H",
                "hatchery_location_code": f"3F{code}", "hatchery_location_name": hatchery,
            }  # fmt: skip
            for part, mark, fish, wire in (
                ("1st", "5000", 1e6 * stock.clipped, stock.wire),
                ("2nd", "0000", 1e6 * (1 - stock.clipped), stock.wire_unclipped),
            ):
                for kind, share in (("cwt", wire), ("non_cwt", 1 - wire)):
                    row[f"{kind}_{part}_mark"] = mark
                    row[f"{kind}_{part}_mark_count"] = round(fish * share)
            files["releases"].append(row)
        files["release_groups"] += [
            {
                "release": setting.code(index, kind), "tag_type": kind,
                "mark_fraction": stock.clipped, "tag_fraction": fraction,
                "hatchery": hatchery, "brood_year": YEAR - 3,
            }
            for kind, fraction in (("pbt", stock.parentage), ("otolith", stock.otolith))
            if fraction
        ]  # fmt: skip


def _add_sheet(files: Files, name: str, found: Counter[Carcass], setting: Setting) -> None:
    def cells(tag: int | None, kind: str, present: str, absent: str) -> tuple[str, str]:
        if tag is not None and tag >= 0:
            return present, setting.code(tag, kind)
        return {None: "not tested", NO_TAG: absent, FAILED: "failed"}[tag], ""

    place = {"survey_year": YEAR, "survey": name}
    files["escapements"].append({**place, "escapement": RUN})
    for one, count in found.items():
        row = {**place, "count": count, "adclip": "yes" if one.clipped else "no"}
        row["condition"] = "fresh" if one.fresh else "non-fresh"
        row["cwt_status"], row["tag_code"] = cells(one.wire, "cwt", "read", "no tag")
        row["pbt_status"], row["pbt_release"] = cells(
            one.parentage, "pbt", "assigned", "unassigned"
        )
        row["otolith_status"], row["otolith_code"] = cells(one.otolith, "otolith", "read", "no tag")
        files["carcasses"].append(row)


def _add_stratum(
    files: Files, name: str, found: Counter[Carcass], setting: Setting, electronic: bool
) -> None:
    sampled = found.total()
    weight = round(RUN / sampled, 2)
    heads = [one for one in found.elements() if (one.wire != NO_TAG if electronic else one.clipped)]
    clips = sum(n for one, n in found.items() if one.clipped)
    first = len(heads) if electronic else sampled
    first_clips = sum(one.clipped for one in heads)
    stratum = {
        "reporting_agency": "SIM", "catch_sample_id": name, "species": 1, "fishery": 54,
        "detection_method": "E" if electronic else "V", "sample_type": 1,
    }  # fmt: skip
    files["catch_sample"].append(
        {
            **stratum, "record_code": "S", "catch_year": YEAR, "sampled_run": 3,
            "catch_location_code": f"3F{name}", "catch_location_name": f"RIVER {name}",
            "number_caught": RUN, "number_sampled": sampled, "number_estimated": weight,
            "number_recovered_decoded": sum(one.wire != NO_TAG for one in heads),
            "number_recovered_no_cwts": sum(one.wire == NO_TAG for one in heads),
            "mr_1st_partition_size": first, "mr_1st_sample_size": first,
            "mr_1st_sample_known_ad_status": first, "mr_1st_sample_obs_adclips": first_clips,
            "mr_2nd_partition_size": sampled - first, "mr_2nd_sample_size": sampled - first,
            "mr_2nd_sample_known_ad_status": sampled - first,
            "mr_2nd_sample_obs_adclips": clips - first_clips,
        }
    )  # fmt: skip
    for index, one in enumerate(heads):
        code = None if one.wire is None or one.wire < 0 else setting.code(one.wire)
        files["recoveries"].append(
            {
                **stratum, "record_code": "R", "recovery_id": f"{name}{index}", "run_year": YEAR,
                "recovery_date": f"{YEAR}1015", "recovery_location_code": f"3F{name}",
                "recorded_mark": "5000" if one.clipped else "0000", "tag_status": 1 if code else 2,
                "tag_code": code, "estimated_number": weight if code else None,
            }
        )  # fmt: skip
