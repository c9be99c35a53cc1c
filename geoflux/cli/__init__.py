"""The command line. Only the command that was asked for is imported, so --help is instant."""

import atexit
import gc
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from geoflux.analyses import ANALYSES
from geoflux.cli.console import spell_out_missing_characters
from geoflux.cli.helping import PlainCommand, PlainGroup
from geoflux.core.errors import InputError
from geoflux.version import __version__

# Loading the libraries makes some 400,000 objects that stay, and a command's work makes few.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
_FIRST = {
    "app": ("geoflux.cli.serving", "Open the dashboard."),
    "inspect": ("geoflux.cli.files", "Show what is recognised in a file."),
    "correct": (
        "geoflux.cli.files",
        "Merge a flight's files, correct its sensors and wind, and write the table.",
    ),
    "aircore": ("geoflux.cli.files", "Turn an AirCore's trace into a flight table."),
}
_LAST = {
    "run": ("geoflux.cli.campaigns", "Compute and store the results that are out of date."),
    "report": (
        "geoflux.cli.campaigns",
        "Write a report: HTML that opens with no network and a workbook, or a PDF.",
    ),
    "tour": (
        "geoflux.cli.campaigns",
        "Write a guided tour as one HTML file that opens with no network.",
    ),
}


def commands() -> dict[str, tuple[str, str]]:
    """Return each command's module and its line of help, by name."""
    own = {
        name: (f"{one.package}.command", line)
        for one in ANALYSES
        for name, line in one.commands.items()
    }
    return _FIRST | own | _LAST


def _root(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Greenhouse-gas emission figures from drone and tower measurements."""
    if version:
        print(f"geoflux {__version__}")
        raise typer.Exit


def _application(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        cls=PlainGroup, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    app.callback(invoke_without_command=True)(_root)
    asked = next((word for word in arguments if not word.startswith("-")), None)
    for name, (module, line) in commands().items():
        if name == asked:
            from geoflux.cli.flags import with_flags
            from geoflux.cli.provenance import recorded

            function = getattr(import_module(module), name.replace("-", "_"))
            app.command(name, help=line, cls=PlainCommand)(with_flags(recorded(name, function)))
        else:
            app.command(name, help=line)(lambda: None)
    return app


def console() -> None:
    """Run a command in a process that does nothing else. Programs call `main`."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # The collector's last walks over those objects would take a sixth of a flight's time.
    atexit.register(gc.freeze)
    main()


def main(arguments: list[str] | None = None) -> None:
    spell_out_missing_characters()
    try:
        _application(sys.argv[1:] if arguments is None else arguments)(
            arguments, prog_name="geoflux"
        )
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
