"""The files of a new project: an empty one, or the demo."""

import csv
import io
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path

from cwt_assets.errors import CwtError

DEMO_SEED = 2016
_DEMO_HEADER = "# The cwt-assets demo: the papers' case studies, and a simulated basin.\n\n"
_HANFORD = '[surveys."Hanford Reach"]\npreferred_method = "mle_cwt"\n\n'


def as_csv(rows: list[dict[str, object]], columns: Iterable[str] = ()) -> str:
    """Rows as the text of a CSV file."""
    names = list(columns) or list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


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
    settings = files("cwt_assets").joinpath("default_settings.toml").read_text(encoding="utf-8")
    return _write_new(folder, {"cwt.toml": settings} | templates)


def write_demo(folder: Path) -> None:
    """Write the demo into a new or empty folder, or complete an earlier one."""
    from cwt_assets.papers import bernard1998, hankin2005, hinrichsen2016, mohr2013
    from cwt_assets.simulation.basin import basin_settings, simulate_basin

    settings = folder / "cwt.toml"
    is_demo = settings.exists() and settings.read_bytes().startswith(_DEMO_HEADER.encode()[:20])
    if folder.exists() and any(folder.iterdir()) and not is_demo:
        raise CwtError(
            f"{folder} is not empty. Name a new folder, so that no simulated fish join yours."
        )
    texts = {"cwt.toml": _DEMO_HEADER + _HANFORD + basin_settings()}
    texts |= {
        f"raw/simulated/{name}": as_csv(rows)
        for name, rows in simulate_basin(seed=DEMO_SEED).items()
    }
    for paper in (mohr2013, hinrichsen2016, bernard1998, hankin2005):
        own = paper.__name__.rpartition(".")[2]
        texts |= {f"raw/{own}/{name}": as_csv(rows) for name, rows in paper.demo_files().items()}
    for scenario in files("cwt_assets.papers").joinpath("scenarios").iterdir():
        texts[f"scenarios/{scenario.name}"] = scenario.read_text(encoding="utf-8")
    _write_new(folder, texts)
