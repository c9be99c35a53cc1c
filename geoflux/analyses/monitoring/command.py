"""The command that analyses fixed sensors."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from geoflux.analyses.monitoring.settings import MonitorSettings
from geoflux.cli.options import Json, Out, Reading
from geoflux.cli.output import print_json, print_story, write_files
from geoflux.signals.settings import MastFile

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE…",
        help="A table with a sensor column, one with a column for each sensor, or a file for each.",
    ),
]


@dataclass(frozen=True)
class MonitorOptions:
    settings: MonitorSettings
    mast: MastFile
    reading: Reading
    sensors: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Each sensor's name, latitude, longitude and height."),
    ] = None
    site: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The site's known sources as points, or its outline."),
    ] = None
    sources: Annotated[
        list[str] | None,
        typer.Option(
            "--source",
            metavar="LAT,LON,HEIGHT",
            help="A place that may emit, perhaps with ,NAME after it. It may be repeated.",
        ),
    ] = None


def monitor(files: Files, options: MonitorOptions, out: Out = None, as_json: Json = False) -> None:
    from geoflux.analyses.monitoring import analysis
    from geoflux.analyses.monitoring.views.exports import monitoring_files
    from geoflux.analyses.monitoring.views.story import monitoring_story

    wind = options.mast.wind
    result = analysis.monitor(
        files,
        options.site,
        options.settings.changed(sources=options.sources or ()),
        sensors=options.sensors,
        wind=wind,
        options=options.reading.for_files([*files, wind] if wind else files),
    )
    if out is not None:
        write_files(out, monitoring_files(result))
    if as_json:
        print_json(result.to_dict())
    else:
        print_story(monitoring_story(result.summary, with_charts=False))
