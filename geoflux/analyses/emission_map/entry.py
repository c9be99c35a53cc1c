"""A campaign's surveys, and its maps, each of which draws on all its flights and surveys."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from geoflux.analyses.emission_map.settings import MapSettings, SurveySettings
from geoflux.analyses.emission_map.summary import MapSummary, SurveySummary
from geoflux.analyses.massbalance import FlightEntry
from geoflux.campaign.flown import CellsOf, FlownEntry, cells_in, flight_tables, load_flight
from geoflux.campaign.folder import Campaign
from geoflux.campaign.names import inside_folder
from geoflux.campaign.schema import CampaignFile, Entry, TomlTable
from geoflux.core.errors import InputError
from geoflux.core.settings import setting
from geoflux.signals.flight import Flight

if TYPE_CHECKING:
    from geoflux.analyses.emission_map.result import EmissionMap, Survey
    from geoflux.analyses.emission_map.tracks import MapTrack


class SurveyEntry(FlownEntry):
    """A low flight, a walk or a drive. It needs no wall."""

    settings: SurveySettings = setting(SurveySettings(), "Settings")

    noun = "survey"
    summary_class = SurveySummary
    site_keys = ("terrain",)

    def run(self, campaign: Campaign) -> "Survey":
        return _track(self, campaign).read_survey()


class MapEntry(Entry):
    """A map of the flights and surveys of some days."""

    settings: MapSettings = setting(MapSettings(), "Settings")

    noun = "map"
    summary_class = MapSummary
    site_keys = ("features", "boundary", "terrain")
    file_keys = ("dem",)

    def context(self, config: CampaignFile) -> Sequence[FlightEntry | SurveyEntry]:
        return (*config.entries(FlightEntry), *config.entries(SurveyEntry))

    def inputs(self, config: CampaignFile) -> Iterator[str]:
        yield from super().inputs(config)
        for entry in self.context(config):
            yield from entry.inputs(config)
        # A raster that is given for one run is no file of the campaign.
        saved = {one.settings.dem for one in config.entries(MapEntry)}
        if self.settings.dem is not None and self.settings.dem in saved:
            yield self.settings.dem.as_posix()

    def settings_in(self, campaign: Campaign) -> MapSettings:
        """Return its settings with the path of its own terrain, or else of the site's."""
        return self.settings.changed(dem=campaign.terrain_for(self.settings.dem))

    def run(self, campaign: Campaign) -> "EmissionMap":
        from geoflux.analyses.emission_map.mapping import map_tracks

        tracks, problems = campaign_tracks(campaign)
        return map_tracks(tracks, campaign.site_features(), self.settings_in(campaign), problems)


def _check_terrain(config: CampaignFile) -> None:
    for entry in config.entries(MapEntry):
        if entry.settings.dem is not None:
            try:
                inside_folder(str(entry.settings.dem))
            except ValueError as error:
                raise InputError(f"the map '{entry.id}': {error}") from None


TABLES = [TomlTable("maps", MapEntry, check=_check_terrain), TomlTable("surveys", SurveyEntry)]


def usual_map() -> MapEntry:
    """Return the map that a campaign with no [[maps]] is shown with."""
    return MapEntry(id="emission-map", name="All flights")


def load_survey(entry: FlownEntry, cells_of: CellsOf) -> Flight:
    from geoflux.analyses.emission_map.tracks import beam_flight

    try:
        return load_flight(entry, cells_of)
    except InputError:
        if flight := beam_flight(flight_tables(entry, cells_of)):
            return flight
        raise


def campaign_tracks(campaign: Campaign) -> "tuple[list[MapTrack], list[InputError]]":
    """Return the tracks that can be read, and why the others cannot."""
    tracks, problems = [], []
    for entry in usual_map().context(campaign.config):
        try:
            tracks.append(_track(entry, campaign))
        except InputError as error:
            problems.append(error.in_file(entry.title))
    if problems and not tracks:
        raise problems[0]
    return tracks, problems


def _track(entry: FlightEntry | SurveyEntry, campaign: Campaign) -> "MapTrack":
    from geoflux.analyses.emission_map.tracks import MapTrack

    flight = load_survey(entry, cells_in(campaign))
    if isinstance(entry, SurveyEntry):
        return MapTrack(entry.title, flight, entry.settings)
    walls = entry.settings
    if walls.dem is not None:
        walls = walls.changed(dem=campaign.path(walls.dem.as_posix()))
    return MapTrack(entry.title, flight, walls=walls)
