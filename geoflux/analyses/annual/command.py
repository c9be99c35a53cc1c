"""The command for a year's budget."""

from pathlib import Path
from typing import Annotated

import typer

from geoflux.analyses.annual.settings import AnnualSettings, TowerSite
from geoflux.cli.options import Json, Out, Reading
from geoflux.cli.output import print_json, print_story, write_files


def annual(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE…", help="Half-hourly fluxes, their weather, and any CO₂ profile."
        ),
    ],
    site: TowerSite,
    settings: AnnualSettings,
    reading: Reading,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.annual.reading import annual_budget

    result = annual_budget(files, site, settings, reading.for_files(files))
    if as_json and out is None:
        return print_json(result.to_dict())
    from geoflux.analyses.annual.views.story import budget_files, budget_story

    if out is not None:
        write_files(out, budget_files(result))
    return print_json(result.to_dict()) if as_json else print_story(budget_story(result))
