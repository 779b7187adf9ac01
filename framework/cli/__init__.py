"""The `mpcsim` command. Each subcommand has a module, which imports the heavy libraries only when it runs."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from framework.cli.bounds import bounds
from framework.cli.console import print_error, print_text
from framework.cli.dynamic import dynamic
from framework.cli.info import info
from framework.cli.match import match
from framework.cli.online import online
from framework.cli.run import run
from framework.cli.sweep import sweep
from framework.cli.verify import verify
from mpcsim.errors import MpcsimError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command(short_help="Find a (1+ε)-approximate matching, its proof and its cost.")(match)
app.command(short_help="Check a matching and its proof.")(verify)
app.command(short_help="Show what was read from a graph file.")(info)
app.command(short_help="Run your own MPC or CONGEST program.")(run)
app.command(short_help="Show the papers' schedule and bounds.")(bounds)
app.command(short_help="Run a grid of experiments, and plot how the cost grows.")(sweep)
app.command(short_help="Keep a matching through insertions and deletions.")(dynamic)
app.command(short_help="Keep a bipartite matching while vertices arrive.")(online)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print_text(f"mpcsim {version('mpcsim')}")
        raise typer.Exit


@app.callback()
def _describe(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Simulate MPC and CONGEST algorithms, and find certified (1+ε) matchings with them."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        return int(app(arguments, prog_name="mpcsim", standalone_mode=False) or 0)
    except MpcsimError as error:
        print_error(str(error))
        return error.exit_status
    except typer.TyperException as error:
        print_error(error.format_message())
        return 2
