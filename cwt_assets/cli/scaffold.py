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
    from cwt_assets.simulation import counted_rivers
    from cwt_assets.simulation.basin import basin_settings, simulate_basin

    settings = folder / "cwt.toml"
    is_demo = settings.exists() and settings.read_bytes().startswith(_DEMO_HEADER.encode()[:20])
    if folder.exists() and any(folder.iterdir()) and not is_demo:
        raise CwtError(
            f"{folder} is not empty. Name a new folder, so that no simulated fish join yours."
        )
    texts = {"cwt.toml": _DEMO_HEADER + _NONE_UNTAGGED + _HANFORD + basin_settings()}
    basin = simulate_basin(seed=DEMO_SEED)
    simulated = basin | counted_rivers.demo_files(DEMO_SEED)
    texts |= {f"raw/simulated/{name}": as_csv(rows) for name, rows in simulated.items()}
    texts["tutorial/field_sheet_2021.csv"] = _field_sheet(basin["simulated_carcasses_2021.csv"])
    texts["tutorial/cwt.toml"] = _FIELD_SHEET_MAPPING
    for paper in (mohr2013, hinrichsen2016, bernard1998, hankin2005):
        own = paper.__name__.rpartition(".")[2]
        texts |= {f"raw/{own}/{name}": as_csv(rows) for name, rows in paper.demo_files().items()}
    for scenario in files("cwt_assets.papers").joinpath("scenarios").iterdir():
        texts[f"scenarios/{scenario.name}"] = scenario.read_text(encoding="utf-8")
    _write_new(folder, texts)
