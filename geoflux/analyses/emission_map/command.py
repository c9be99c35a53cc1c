"""The command that maps a site's emission."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoflux.analyses.emission_map.settings import MapSettings, SurveySettings
from geoflux.cli.options import Json, Out, Reading
from geoflux.cli.output import print_json, print_story, write_files
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.signals.settings import MastFile

if TYPE_CHECKING:
    from geoflux.analyses.emission_map.summary import MapSummary
    from geoflux.io.geodata.site_features import SiteFeature

    Mapped = tuple[MapSummary, Sequence[SiteFeature]]

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE…", help="One file for each flight or survey, or a campaign's folder."
    ),
]


@dataclass(frozen=True)
class MapOptions:
    settings: MapSettings
    survey: SurveySettings
    mast: MastFile
    reading: Reading
    site: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The site's outline, named areas and known points."),
    ] = None
    sources: Annotated[
        list[str] | None,
        typer.Option(
            "--source",
            metavar="LAT,LON,HEIGHT",
            help="A place that is known to emit, perhaps with ,NAME after it. It may be repeated.",
        ),
    ] = None
    saved: Annotated[
        str | None,
        typer.Option("--map", metavar="ID", help="Which of a campaign's maps. Default: the last."),
    ] = None


def map(files: Files, options: MapOptions, out: Out = None, as_json: Json = False) -> None:
    from geoflux.analyses.emission_map.views.story import map_story

    settings = options.settings.changed(sources=options.sources)
    if any(file.is_dir() or file.name == "campaign.toml" for file in files):
        summary, features = _of_campaign(files, options, settings)
    else:
        summary, features = _of_files(files, options, settings)
    if out is not None:
        from geoflux.analyses.emission_map.views.exports import map_files

        write_files(out, map_files(summary, features))
    if as_json:
        print_json(summary.to_dict())
    else:
        print_story(map_story(summary, with_charts=False))


def _of_files(files: list[Path], options: MapOptions, settings: MapSettings) -> "Mapped":
    from geoflux.analyses.emission_map.mapping import map_flights
    from geoflux.analyses.emission_map.tracks import read_track_file
    from geoflux.io.geodata.site_features import read_site_features

    if options.saved:
        raise InputError("`saved` chooses among a campaign's maps. Give a campaign's folder.")
    dropped = Notes()
    features = read_site_features(options.site, dropped) if options.site else ()
    files, wind = list({file.resolve(): file for file in files}.values()), options.mast.wind
    stated = options.reading.for_files([*files, wind] if wind else files)
    flights = [read_track_file(file, stated, wind, options.survey.wind_height_m) for file in files]
    flights[0] = replace(flights[0], notes=(*flights[0].notes, *dropped))
    return map_flights(flights, features, settings, options.survey).summary, features


def _of_campaign(files: list[Path], options: MapOptions, stated: MapSettings) -> "Mapped":
    """Return a saved map with any of its settings changed, from the store if that is current."""
    from geoflux.analyses.emission_map.entry import MapEntry, campaign_tracks, usual_map
    from geoflux.analyses.emission_map.mapping import map_tracks
    from geoflux.analyses.emission_map.summary import MapSummary
    from geoflux.campaign.folder import open_campaign
    from geoflux.campaign.store import stored_result
    from geoflux.io.geodata.site_features import read_site_features

    if len(files) > 1:
        raise InputError("give either files, or one campaign's folder.")
    if (options.survey, options.mast, options.reading) != (SurveySettings(), MastFile(), Reading()):
        raise InputError("a campaign's files are read as its campaign.toml says. Set that there.")
    campaign = open_campaign(files[0] if files[0].is_dir() else files[0].parent)
    saved = {entry.id: entry for entry in campaign.config.entries(MapEntry)}
    if options.saved and options.saved not in saved:
        known = ", ".join(saved) or "it has none"
        raise InputError(f"'{options.saved}' is not among the campaign's maps: {known}.")
    entry = saved[options.saved or list(saved)[-1]] if saved else usual_map()
    terrain = stated.dem or entry.settings_in(campaign).dem
    changes = {key: value for key, value in stated if value != getattr(MapSettings(), key)}
    if stated.first_day or stated.last_day:
        changes |= {"first_day": stated.first_day, "last_day": stated.last_day}
    entry = entry.changed(settings=entry.settings.changed(**changes))
    features = read_site_features(options.site) if options.site else campaign.site_features()
    summary = None if options.site or stated.dem else stored_result(campaign, entry)
    if isinstance(summary, MapSummary):
        return summary, features
    tracks, problems = campaign_tracks(campaign)
    return map_tracks(
        tracks, features, entry.settings.changed(dem=terrain), problems
    ).summary, features
