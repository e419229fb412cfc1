"""`cwt populations`: entries for cwt.toml that define populations by their location codes."""

from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import FolderOption
from cwt_assets.errors import CwtError
from cwt_assets.matching import Names, name_key
from cwt_assets.names import run_name, species_name


def populations(
    name: Annotated[str, typer.Argument(help="A part of their names. Default: all.")] = "",
    folder: FolderOption = Path(),
) -> None:
    """Print populations as entries for cwt.toml, to rename, merge or make a hatchery's home."""
    from cwt_assets import sql
    from cwt_assets.settings.toml import as_toml
    from cwt_assets.store.database import query

    every = query(folder, sql.text("report/definitions"))
    chosen = [row for row in every if name_key(name) in name_key(row["population"])]
    if not chosen:
        advice = Names(row["population"] for row in every).advice(name) if name else ""
        raise CwtError(f"No {'such ' if name else ''}population is published. {advice}".strip())
    for row in chosen:
        lines = [f"[populations.{as_toml(row['population'])}]  # {row['years']}"]
        lines += [f"{key} = {as_toml(row[key])}" for key in ("locations", "surveys") if row[key]]
        kinds = {"species": species_name(row["species"]), "run": run_name(row["run"])}
        lines += [f"{key} = {as_toml(kind)}" for key, kind in kinds.items() if kind]
        if row["hatcheries"]:
            lines += ["# Keep those whose fish are at home here. The commonest come first."]
            lines += [f"# hatcheries = {as_toml(row['hatcheries'])}"]
        print(*lines, "", sep="\n")
