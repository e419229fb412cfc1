"""The `cwt` command. Each command imports what it needs when it runs, so that help is instant."""

import sys
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from cwt_assets.cli import escapement, files, history, plan, projects, reports, reproduce, running
from cwt_assets.cli.cohorts import cohorts
from cwt_assets.cli.output import messages
from cwt_assets.cli.plan_genetics import genetics
from cwt_assets.cli.populations import populations
from cwt_assets.cli.simulate import simulate
from cwt_assets.cli.upkeep import clean, fetch
from cwt_assets.errors import CwtError, explained
from cwt_assets.pipelines.process import tune_process

_GROUPS = {
    "Start here": (projects.demo, projects.init, running.run, reports.export),
    "Your files": (files.check, fetch, populations),
    "Results": (reports.report, history.query, running.status, running.ui),
    "Versions": (history.versions, history.diff, history.label, history.verify, cohorts, clean),
    "On their own": (escapement.escapement, simulate, reproduce.reproduce),
}


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Typer groups commands only with rich's markup, which would take [brackets] for it."""
        groups = {title: [c.__name__ for c in commands] for title, commands in _GROUPS.items()}
        groups["On their own"].append("plan")
        widest = max(map(len, self.commands))
        for title, names in groups.items():
            with formatter.section(title):
                for name in names:
                    summary = (self.commands[name].help or "").splitlines()[0]
                    formatter.write_dl([(name.ljust(widest), summary)])


app = typer.Typer(
    cls=_Grouped,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from cwt_assets.store.code_version import code_version

        print(f"cwt-assets {code_version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Spawners, hatchery proportions and harvest from coded-wire-tag and carcass-survey data.

    New here? Try: cwt demo
    """


for command in chain(*_GROUPS.values()):
    app.command()(command)
plan.app.command()(genetics)
app.add_typer(plan.app, name="plan")


def main() -> None:
    """Exit with 0 when done, 1 when something was refused or failed, and 2 for wrong usage."""
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A Windows pipe cannot spell every survey's name.
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="cwt")
    except (CwtError, OSError) as error:
        messages.print(f"Error: {explained(error)}", style="red")
        sys.exit(1)
