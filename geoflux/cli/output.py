"""Printing and writing results."""

import json
from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from geoflux.cli.provenance import command_provenance
from geoflux.core.errors import InputError
from geoflux.core.settings import reworded
from geoflux.io.atomic import to_json, write_file

if TYPE_CHECKING:
    from geoflux.viz.cards import Card
    from geoflux.viz.story import Story


_AUDITED = ("result.json", "plan.json")
FLAGS: ContextVar[Mapping[str, str]] = ContextVar("flags")  # the running command's, by setting


def with_flag_names(message: str) -> str:
    """Spell the settings that a message names as the running command's flags."""
    flags = FLAGS.get({})

    def flag(key: str, value: str | None) -> str | None:
        table, _, name = key.partition(".")
        if table == "columns" and name and table in flags:
            return (
                f"{flags[table]} {name}=NAME"
                if value is None
                else f'{flags[table]} "{name}={value}"'
            )
        found = flags.get(key) or flags.get(table)
        return found if found is None or value is None else f"{found} {value}"

    return reworded(message, flag)


def _with_flag_names(value: object) -> object:
    if isinstance(value, dict):
        return {key: _with_flag_names(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_flag_names(item) for item in value]
    return with_flag_names(value) if isinstance(value, str) else value


def print_json(document: object) -> None:
    print(to_json(_with_flag_names(document)))


def print_list(title: str, lines: Iterable[str]) -> None:
    if lines := list(lines):
        print(f"\n{title}:", *(f"  - {with_flag_names(line)}" for line in lines), sep="\n")


def print_table(rows: Iterable[Mapping[str, object]]) -> None:
    """Print plain aligned columns, which survive a pipe and a narrow terminal."""
    if rows := list(rows):
        cells = [list(rows[0]), *([str(value) for value in row.values()] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for line in cells:
            print(
                "  ".join(
                    cell.ljust(width) for cell, width in zip(line, widths, strict=True)
                ).rstrip()
            )


def print_answer(answer: str, cards: "Iterable[Card]", detail: str = "") -> None:
    """Print a command's first lines: the answer, and each figure with its verdict and reason."""
    lines = [answer, *(f"  {with_flag_names(str(card))}" for card in cards), detail]
    print(*filter(None, lines), sep="\n")


def print_story(story: "Story") -> None:
    """Print an analysis's answer, tables, findings and assumptions."""
    import pandas as pd

    print_answer(story.answer, story.cards, story.detail)
    for panel in (panel for row in story.rows for panel in row):
        if isinstance(table := panel.made(), pd.DataFrame):
            print(f"\n{panel.title}")
            print_table(table.astype(object).fillna("").to_dict("records"))
    print_list("To watch", (finding.text for finding in story.findings))
    print_list("Assumed", story.assumptions)


def refuse_overwriting(out: Path, inputs: Iterable[Path]) -> None:
    if out.resolve() in [path.resolve() for path in inputs]:
        raise InputError(f"{out} is one of the inputs. Write to another file.")


def write_files(folder: Path, files: Iterable[tuple[str, bytes]], **used: object) -> None:
    """Write a command's files, and add its inputs' hashes and its settings to the result among them.

    ``used`` replaces arguments that the command has since filled in, as from a campaign.
    """
    provenance = command_provenance(**used)
    for name, content in files:
        if not name.endswith(".json"):
            write_file(folder / name, content)
            continue
        document = _with_flag_names(json.loads(content))
        if name in _AUDITED and isinstance(document, dict):
            document["provenance"] = provenance
        write_file(folder / name, to_json(document))
