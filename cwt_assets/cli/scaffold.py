"""The files of a new project: an empty one, or the demo."""

import csv
import io
from collections.abc import Iterable, Mapping
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any

from cwt_assets.errors import CwtError

DEMO_SEED = 2016
_DEMO_HEADER = "# The cwt-assets demo: the papers' case studies, and a simulated basin.\n\n"
_NONE_UNTAGGED = """\
# The simulated hatcheries have no untagged releases, so their tagged groups stand for all.
pool_untagged_releases = ["*"]

"""
_HANFORD = '[surveys."Hanford Reach"]\npreferred_method = "mle_cwt"\n\n'
_WILLOW = '[populations."Simulated Willow River"]\njack_age = 2\npni_target = 0.67\n\n'
_STATUS_SETTINGS = """\
[[files]]
match = "willow_redds.csv"
layout = "spawner counts"
columns = { survey = "Stream" }

[[files]]
match = "willow_carcasses.csv"
columns = { survey = "Stream", age = "Scale Age" }
age_notation = "gilbert-rich"

[surveys."Simulated Willow River"]
mark_fraction = 1
"""
_CAX_SETTINGS = """\
[cax]
PopID = 9999
TimeSeriesID = { NOSA = 99901, RperS = 99902, PNI = 99903 }
PopFit = "Same"
WaterBody = "Simulated Willow River"
SpawnerLocation = "Simulated Willow River"
RecruitLocation = "Simulated Willow River"
ProtMethDocumentation = "YOUR SURVEY PROTOCOL"
ContactAgency = "YOUR AGENCY"
SubmitAgency = "ITS ACRONYM"
ContactPersonFirst = "FIRST NAME"
ContactPersonLast = "LAST NAME"
ContactPhone = "PHONE NUMBER"
ContactEmail = "EMAIL ADDRESS"
"""
_FIELD_SHEET_MAPPING = """\
[[files]]
match = "field_sheet_*.csv"
layout = "carcasses"
length_unit = "cm"

[files.columns]
survey = "River"
date = "Survey Date"
period = "Week"
count = "Number"
disc_tag = "Disc"
fate = "Action"
condition = "Fresh?"
adclip = "Ad Clip"
sex = "Sex"
fork_length_mm = "FL (cm)"
tag_code = "CWT"

[files.values]
fate = { T = "tagged", R = "released", C = "chopped" }
condition = { Y = "fresh", N = "non-fresh" }
"""


def as_csv(rows: list[dict[str, object]], columns: Iterable[str] = ()) -> str:
    """Rows as the text of a CSV file."""
    names = list(columns) or list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _field_sheet(carcasses: Iterable[Mapping[str, Any]]) -> str:
    """Simulated carcasses as a crew would have typed them, for the tutorial."""
    rows: list[dict[str, object]] = []
    for fish in carcasses:
        day, new = date.fromisoformat(fish["date"]), fish["condition"] is not None
        rows.append(
            {
                "River": fish["survey"],
                "Survey Date": f"{day.month}/{day.day}/{day.year}",
                "Week": fish["period"],
                "Disc": fish["disc_tag"],
                "Action": "C" if fish["fate"] == "chopped" else "T" if new else "R",
                "Fresh?": {"fresh": "Y", "non-fresh": "N"}.get(fish["condition"]),
                "Ad Clip": (fish["adclip"] or "")[:1].upper(),
                "Sex": (fish["sex"] or "")[:1].upper(),
                "FL (cm)": fish["fork_length_mm"] and fish["fork_length_mm"] / 10,
                "CWT": fish["tag_code"] or fish["cwt_status"],
                "Number": fish["count"],
            }
        )
    return "Simulated carcass survey\n" + as_csv(rows)


def _write_new(folder: Path, texts: Mapping[str, str]) -> list[str]:
    absent = [name for name in texts if not (folder / name).exists()]
    for name in absent:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(texts[name], encoding="utf-8", newline="\n")
    return absent


def write_empty_project(folder: Path) -> list[str]:
    """Write the settings and the templates that are not there yet, and return their names."""
    from cwt_assets.readers.native import LAYOUTS

    templates = {
        f"raw/{layout.name.replace(' ', '_')}.csv": as_csv([], layout.parsers)
        for layout in LAYOUTS
        if layout.name != "known values"
    }
    settings = files("cwt_assets.settings").joinpath("default.toml").read_text(encoding="utf-8")
    return _write_new(folder, {"cwt.toml": settings} | templates)


def write_demo(folder: Path) -> None:
    """Write the demo into a new or empty folder, or complete an earlier one."""
    from cwt_assets.papers import bernard1998, hankin2005, hinrichsen2016, mohr2013
    from cwt_assets.simulation import counted_rivers, status_river
    from cwt_assets.simulation.basin import basin_settings, simulate_basin

    settings = folder / "cwt.toml"
    is_demo = settings.exists() and settings.read_bytes().startswith(_DEMO_HEADER.encode()[:20])
    if folder.exists() and any(folder.iterdir()) and not is_demo:
        raise CwtError(
            f"{folder} is not empty. Name a new folder, so that no simulated fish join yours."
        )
    texts = {"cwt.toml": _DEMO_HEADER + _NONE_UNTAGGED + _HANFORD + _WILLOW + basin_settings()}
    basin = simulate_basin(seed=DEMO_SEED)
    simulated = basin | counted_rivers.demo_files(DEMO_SEED) | status_river.demo_files(DEMO_SEED)
    texts |= {f"raw/simulated/{name}": as_csv(rows) for name, rows in simulated.items()}
    texts["tutorial/field_sheet_2021.csv"] = _field_sheet(basin["simulated_carcasses_2021.csv"])
    texts["tutorial/cwt.toml"] = _FIELD_SHEET_MAPPING
    sheets = status_river.field_sheets(DEMO_SEED)
    texts |= {f"tutorial/status/{name}": as_csv(rows) for name, rows in sheets.items()}
    texts["tutorial/status/cwt.toml"] = _STATUS_SETTINGS
    texts["tutorial/status/with_cax.toml"] = f"{_STATUS_SETTINGS}\n{_CAX_SETTINGS}"
    for paper in (mohr2013, hinrichsen2016, bernard1998, hankin2005):
        own = paper.__name__.rpartition(".")[2]
        texts |= {f"raw/{own}/{name}": as_csv(rows) for name, rows in paper.demo_files().items()}
    for scenario in files("cwt_assets.papers").joinpath("scenarios").iterdir():
        texts[f"scenarios/{scenario.name}"] = scenario.read_text(encoding="utf-8")
    _write_new(folder, texts)
