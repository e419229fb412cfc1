"""Starting a project: `cwt init` and `cwt demo`."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import messages
from cwt_assets.cli.running import run_years

Folder = Annotated[Path | None, typer.Argument(metavar="[DIR]", help="The project folder.")]
SameFolder = Annotated[Path | None, typer.Option("-C", metavar="DIR", help="The same as DIR.")]


def typed(path: Path) -> str:
    """A path as it is typed in a command. cmd.exe would keep single quotes."""
    if sys.platform != "win32":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:\\/-]+", str(path)) else f'"{path}"'


def init(folder: Folder = None, same: SameFolder = None) -> None:
    """Start a project: settings, and empty templates of the native files. Nothing is replaced."""
    from cwt_assets.cli.scaffold import write_empty_project

    folder = folder or same or Path()
    written = write_empty_project(folder)
    messages.print(f"Wrote {', '.join(written)}." if written else "Everything is there already.")
    messages.print(f"Put your files in {folder / 'raw'}, then: cwt run -C {typed(folder)}")


def demo(folder: Folder = None, same: SameFolder = None) -> None:
    """Make and run a project of the papers' case studies and a simulated river basin."""
    from cwt_assets.cli.scaffold import write_demo
    from cwt_assets.cli.summary import print_latest_spawners, summarise

    folder = folder or same or Path("cwt-demo")
    write_demo(folder)
    result = run_years(folder)
    if result.failed:
        summarise(folder, result)
        raise typer.Exit(1)
    print_latest_spawners(folder)
    where = typed(folder)
    print(
        "These rivers are simulated. The earlier years hold case studies from papers.\n\n"
        "What to open next:\n"
        f"  The report           {folder / 'reports' / 'index.html'}\n"
        f"  The workbook         cwt export -C {where}\n"
        f"  The lineage          cwt ui -C {where}\n"
        f'  Against the truth    cwt query -C {where} "FROM estimates_and_truth"\n'
        f"  Planning examples    {folder / 'scenarios'}, with: cwt plan --help"
    )
