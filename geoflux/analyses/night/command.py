"""The command for a night's budget."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoflux.analyses.night.settings import ColumnSettings, NightFiles, NightSettings
from geoflux.cli.instruments import InstrumentOptions
from geoflux.cli.landcover import CoverOptions
from geoflux.cli.options import Json, Out, Reading, numbers
from geoflux.cli.output import print_json, print_story, write_files

if TYPE_CHECKING:
    from geoflux.analyses.night.method.footprint import StiltRun

_COVER_REACH_M = 30_000  # a judgement: how far out land cover is fetched with no stated extent


def _stilt_run(text: str) -> "StiltRun":
    """Read the run that FILE[=HEIGHT[,FLIGHT]] names."""
    from geoflux.analyses.night.method.footprint import StiltRun
    from geoflux.io.geodata.stilt import read_stilt

    path, stated = (text, None) if "=" not in text or Path(text).exists() else text.rsplit("=", 1)
    height, *flight = numbers(stated, "--stilt") or (None,)
    return StiltRun(read_stilt(path), height, int(flight[0] or 0) if flight else None)


def night(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE…", help="A drone's records, or a tower's inlets.")
    ],
    settings: NightSettings,
    beside: NightFiles,
    column: ColumnSettings,
    cover: CoverOptions,
    instruments: InstrumentOptions,
    reading: Reading,
    footprint: Annotated[
        bool, typer.Option(help="Trace the air back with our own particles.")
    ] = False,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.night.analysis import night_budget, night_footprints
    from geoflux.analyses.night.reading import read_night
    from geoflux.analyses.night.result import Night

    tables = beside.model_dump(include={"mast", "surface", "chambers"})
    tables |= instruments.records.model_dump(include={"pulse", "step"})
    options = reading.for_files([*files, *filter(None, tables.values())])
    records = read_night(
        *files,
        **tables,
        weather=beside.weather,
        inlets_m=settings.inlets_m,
        options=options,
        corrections=instruments.corrections(),
    )
    budget, footprints = night_budget(records, settings), None
    if footprint or beside.stilt or column.model_fields_set or cover.landcover:
        place, reach = budget.place or (0.0, 0.0), column.extent_m or _COVER_REACH_M
        with cover.opened(*place, reach) as landcover:
            runs = [_stilt_run(text) for text in beside.stilt]
            footprints = night_footprints(budget, column, stilt=runs, landcover=landcover)
    result = Night(budget, footprints)
    if out is not None or not as_json:
        from geoflux.analyses.night.views.story import night_files, night_story

        if out is not None:
            write_files(out, night_files(result))
        if not as_json:
            return print_story(night_story(result))
    return print_json(result.to_dict())
