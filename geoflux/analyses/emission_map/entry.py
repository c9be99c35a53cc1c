"""A campaign's surveys, and its maps, each of which draws on the flights and surveys of some days."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from geoflux.analyses.emission_map.settings import MapSettings, SurveySettings
from geoflux.analyses.emission_map.summary import MapSummary, RoundMapSummary, SurveySummary
from geoflux.analyses.massbalance import FlightEntry
from geoflux.campaign.flown import CellsOf, FlownEntry, cells_in, flight_tables, load_flight
from geoflux.campaign.folder import Campaign
from geoflux.campaign.names import inside_folder
from geoflux.campaign.schema import CampaignFile, Entry, TomlTable
from geoflux.campaign.store import provenance, stored_result
from geoflux.core.errors import InputError
from geoflux.core.settings import setting
from geoflux.core.summary import Summarised
from geoflux.signals.flight import Flight

if TYPE_CHECKING:
    from geoflux.analyses.emission_map.result import EmissionMap, Survey
    from geoflux.analyses.emission_map.tracks import MapTrack

# A judgement of how long a log may run before its first screen, which may put it on the day before.
_LONGEST_PRELUDE = dt.timedelta(hours=3)
_MOST_SPANS = 4096
_spans: dict[str, tuple[dt.datetime, dt.datetime]] = {}  # by the provenance of a flight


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

    def scope(self, campaign: Campaign) -> Campaign:
        """Leave out the flights and surveys of other days, so that it does not go stale with them."""
        if not (self.settings.first_day or self.settings.last_day):
            return campaign
        own = [one.id for one in self.context(campaign.config) if self._may_use(campaign, one)]
        # With none, the map's error names the days that there are.
        return _with_only(campaign, own) if own else campaign

    def _may_use(self, campaign: Campaign, entry: FlightEntry | SurveyEntry) -> bool:
        try:
            start, _ = recorded_span(campaign, entry)
        except InputError:
            return True  # Its day is not known, so the map must say that it is left out.
        return any(self.settings.has_day(time.date()) for time in (start, start - _LONGEST_PRELUDE))

    def settings_in(self, campaign: Campaign) -> MapSettings:
        """Return its settings with the path of its own terrain, or else of the site's."""
        return self.settings.changed(dem=campaign.terrain_for(self.settings.dem))

    def run(self, campaign: Campaign) -> "EmissionMap":
        from geoflux.analyses.emission_map.mapping import map_tracks

        tracks, problems = campaign_tracks(self.scope(campaign))
        return map_tracks(tracks, campaign.site_features(), self.settings_in(campaign), problems)


@dataclass(frozen=True)
class RoundMap(Summarised):
    summary: RoundMapSummary

    def summarise(self) -> RoundMapSummary:
        return self.summary


class RoundMapEntry(Entry):
    """The map of one round. It is implied by the campaign's flights and surveys, and never written."""

    measurements: tuple[str, ...] = setting(..., "Flights and surveys", "", "By id.")
    settings: MapSettings = setting(MapSettings(), "Settings")

    noun = "map"
    summary_class = RoundMapSummary
    site_keys = MapEntry.site_keys

    @property
    def _as_map(self) -> MapEntry:
        return MapEntry(id=self.id, settings=self.settings)

    def scope(self, campaign: Campaign) -> Campaign:
        return _with_only(campaign, self.measurements)

    def context(self, config: CampaignFile) -> Sequence[FlightEntry | SurveyEntry]:
        return self._as_map.context(config)

    def inputs(self, config: CampaignFile) -> Iterator[str]:
        return self._as_map.inputs(config)

    def run(self, campaign: Campaign) -> RoundMap:
        try:
            return RoundMap(RoundMapSummary(map=self._as_map.run(self.scope(campaign)).summary))
        except InputError as error:
            return RoundMap(RoundMapSummary(problem=str(error)))


def _with_only(campaign: Campaign, ids: Collection[str]) -> Campaign:
    """Return a campaign with only some of its flights and surveys."""
    kept = [
        one
        for one in campaign.config.analyses
        if one.id in ids or not isinstance(one, FlightEntry | SurveyEntry)
    ]
    return replace(campaign, config=campaign.config.with_entries(kept))


def recorded_span(
    campaign: Campaign, entry: FlightEntry | SurveyEntry
) -> tuple[dt.datetime, dt.datetime]:
    """Return when a flight or survey began and ended: from its stored result, or else from its files."""
    key = repr(provenance(campaign, entry))
    if (span := _spans.get(key)) is None:
        if summary := stored_result(campaign, entry):
            span = min(summary.times()), max(summary.times())
        else:
            times = load_survey(entry, cells_in(campaign)).data["time"]
            span = times.min().to_pydatetime(warn=False), times.max().to_pydatetime(warn=False)
        if len(_spans) > _MOST_SPANS:
            _spans.clear()
        _spans[key] = span
    return span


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
