"""What a plan starts from: the site's features, and what its earlier flights found."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from geoflux.analyses.massbalance import (
    FlightEntry,
    MassBalance,
    MassBalanceSummary,
    ScreenResult,
)
from geoflux.analyses.planning.method.airspace import MARGIN_M, Obstacle, line_through
from geoflux.analyses.planning.method.plan import lay_out_flight, with_expected_error
from geoflux.analyses.planning.method.sources import LikelySource
from geoflux.analyses.planning.result import FlightPlan
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.analyses.timeline import gases_of, timeline_of
from geoflux.campaign.results import Results
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Quality
from geoflux.core.settings import settings_of
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.elevation import sample_elevations
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.io.unpack import Upload
from geoflux.simulation.plumes import Weather
from geoflux.viz import words

_FLOWN = "Flown earlier"  # the subject of the findings that a plan inherits
_STANDING = ("stack", "building", "obstacle")
# By judgement, a log that begins lower and nearer the site than this begins at its launch point.
_ON_THE_GROUND_M, _FARTHEST_TAKE_OFF_M = 2.0, 2000
_WIDEST_HOLE_M = 50.0  # in a raster, such as a pond, that is bridged; a judgement
_UNKNOWN_EXTENT = "Its real extent is not known: draw the site before you fly."


@dataclass(frozen=True)
class Suggestion:
    """Values for some settings, where they came from, and the findings of the flights behind them."""

    values: Mapping[str, object]
    origin: str
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Start:
    """A site in longitude and latitude, if its place is known, and suggested settings for it."""

    outline: shapely.Geometry | None = None
    obstacles: tuple[Obstacle, ...] = ()
    suggestions: tuple[Suggestion, ...] = field(default=(), compare=False)
    notes: tuple[Finding, ...] = ()
    sources: tuple[LikelySource, ...] = ()

    def settings(self, **chosen: object) -> PlanSettings:
        """Return the suggested settings, overridden by what the user chose."""
        values = {key: value for one in self.suggestions for key, value in one.values.items()}
        return PlanSettings.checked(**values | chosen)

    def plan(self, settings: PlanSettings, dem: Path | Upload | None = None) -> FlightPlan:
        if self.outline is None:
            raise InputError(
                "the site's place is not known, so there is nothing to plan or export. "
                "Draw the site, add a flight, or give its outline."
            )
        terrain = partial(read_elevations, file) if (file := dem or settings.dem) else None
        if dem is not None:
            settings = settings.changed(dem=None)  # so that no note credits the campaign's
        laid_out = lay_out_flight(self.outline, settings, self.obstacles, terrain, self.sources)
        plan = with_expected_error(laid_out)
        notes = [*plan.quality.reasons, *self.notes]
        for one in self.suggestions:
            if all(getattr(settings, key) == value for key, value in one.values.items()):
                # A poor flight gives only a first guess here, so it does not make the plan unusable.
                notes += [replace(why, severity="caution").about(_FLOWN) for why in one.findings]
                notes.append(Finding("suggested", "note", one.origin, "", subject=min(one.values)))
        distinct = Quality.of(notes, plan.notes).findings
        return replace(plan, notes=tuple(sorted(distinct, key=lambda one: one.severity == "note")))


def read_elevations(
    dem: Path | Upload, plane: LocalPlane, places: Array, must_cover: bool = True
) -> Array:
    """Return the ground's elevation. A route must not rest on ground that is only guessed."""
    ground = sample_elevations(dem, plane.crs, places.real, places.imag)
    if must_cover and (ground.is_beyond.any() or ground.gap_m.max() > _WIDEST_HOLE_M / 2):
        raise InputError(
            f"{dem.name} does not cover the whole flight, which goes {ground.gap_m.max():.0f} m or "
            "more from its data. Give a wider raster with `dem`, or lessen `clearance_m`."
        )
    return ground.metres


def start_from_features(features: Sequence[SiteFeature]) -> Start:
    """Start from the boundary, or else from all features but the launch point and the obstacles."""
    boundaries = [one for one in features if one.kind == "boundary"]
    parts = boundaries or [one for one in features if one.may_emit]
    outline = shapely.GeometryCollection([one.shape for one in parts]) if parts else None
    obstacles = tuple(
        Obstacle(one.shape, one.height_m or math.inf, one.name, one.kind == "boundary")
        for one in features
        if one.kind != "launch"
        and (one.height_m or (one.height_m is None and one.kind in _STANDING))
    )
    suggestions = []
    if launch := next((one for one in features if one.kind == "launch"), None):
        origin = f"The launch point is the feature '{launch.name}'."
        suggestions.append(Suggestion({"launch": position_of(launch.shape)}, origin))
    if heights := [one.height_m for one in boundaries if one.height_m is not None]:
        origin = "The obstacles' height is that of the boundary."
        suggestions.append(Suggestion({"obstacle_height_m": max(heights)}, origin))
    stacks = [
        one
        for one in features
        if one.kind in ("stack", "source") and outline and outline.convex_hull.intersects(one.shape)
    ]
    tallest = max(stacks, key=lambda one: one.height_m or 0, default=None)
    if tallest and tallest.height_m is not None:
        origin = f"The plume is at the height of '{tallest.name}', with no plume rise."
        suggestions.append(Suggestion({"source_height_m": tallest.height_m}, origin))
    sources = tuple(
        LikelySource(one.name, one.shape, None if one.kind == "other" else one.height_m)
        for one in features
        if one.may_emit and one.kind != "building"
    )
    return Start(outline, obstacles, tuple(suggestions), sources=sources)


def start_from_campaign(results: Results, gas: str | None = None) -> Start:
    """Start from the campaign's features, its current rate, and its last flight's wind and plume."""
    start = start_from_features(results.campaign.site_features())
    flights = [
        (entry, summary)
        for entry, summary in results.of(FlightEntry, MassBalanceSummary)
        if summary.screens
    ]
    gases, measured = settings_of(PlanSettings)["gas"].choices, gases_of(results)
    gas = gas or next((one for one in gases if one in measured), gases[0])
    current = timeline_of(results, gas).current
    if current and current.rate and current.rate.value > 0:
        rate = {"rate_kg_h": float(f"{current.rate.value:.3g}"), "gas": gas}
        origin = f"The rate is that of the latest usable round, {words.period(current.times)}."
        start = _suggesting(start, Suggestion(rate, origin, current.quality.reasons))
    if flights:
        latest, summary = max(flights, key=lambda flight: _preference(flight[1]))
        cautions = summary.site.quality_of(gas).reasons
        start = _after_flight(start, latest.title, results.full(latest), gas, cautions)
    if (terrain := results.campaign.terrain) is not None:
        start = _suggesting(start, Suggestion({"dem": terrain}, "The terrain is the site's."))
    if start.outline is None and (place := _place(results)):
        return _with_guessed_site(
            start, shapely.Point(place[::-1]), "a point at the campaign's place"
        )
    return start


def position_of(shape: shapely.Geometry) -> tuple[float, float]:
    """Return the latitude and longitude of a point on a shape."""
    point = shape.representative_point()
    return round(point.y, 7), round(point.x, 7)


def _suggesting(start: Start, new: Suggestion) -> Start:
    """Add a suggestion, in place of any earlier one for the same settings."""
    kept = [one for one in start.suggestions if one.values.keys().isdisjoint(new.values)]
    return replace(start, suggestions=(*kept, new))


def _with_guessed_site(start: Start, outline: shapely.Geometry, what: str) -> Start:
    said = f"The site is taken to be {what}."
    note = Finding("site_extent_unknown", "caution", said, _UNKNOWN_EXTENT)
    return replace(start, outline=outline, notes=(note,))


def _place(results: Results) -> tuple[float, float] | None:
    site = results.campaign.config.site
    if site.latitude is not None and site.longitude is not None:
        return site.latitude, site.longitude
    return next((place for _, summary in results.summaries if (place := summary.place())), None)


def _preference(flight: MassBalanceSummary) -> tuple[bool, dt.datetime]:
    """Rank usable flights first, and then by time. Even an unusable one has a place and a wind."""
    usable = any(screen.quality.verdict != "unusable" for screen in flight.screens)
    return usable, max(flight.times())


def _after_flight(
    start: Start, title: str, flight: MassBalance, gas: str, cautions: tuple[Finding, ...]
) -> Start:
    screen = flight.best_screen
    start = _suggesting(start, _wind(screen, title))
    plumes = (
        [one for one in screen.gases[gas].plumes if one.peak_ppm > 0] if gas in screen.gases else []
    )
    if plumes:
        weights = [abs(one.wall_rate_kg_h) for one in plumes]
        height = round(
            max(0.0, float(np.average([one.height_m for one in plumes], weights=weights)))
        )
        origin = f"The plume is at the height at which the flight '{title}' met it."
        start = _suggesting(start, Suggestion({"source_height_m": height}, origin, cautions))
    if flight.settings.dem is not None:
        origin = f"The terrain is that of the flight '{title}'."
        start = _suggesting(start, Suggestion({"dem": flight.settings.dem}, origin))
    if start.outline is None:
        if screen.path.closed:
            ring = line_through(screen.path.corners.tolist()).convex_hull
            inside = ring.buffer(-PlanSettings().clearance_m, join_style="mitre")
            outline = flight.plane.shape_to_degrees(ring.centroid if inside.is_empty else inside)
            start = _with_guessed_site(start, outline, f"what the flight '{title}' went round")
        elif plumes:
            source = max(plumes, key=lambda one: abs(one.wall_rate_kg_h)).source.summarise()
            outline = shapely.Point(source.longitude, source.latitude)
            what = f"where the flight '{title}' traced its plume to"
            start = _with_guessed_site(start, outline, what)
    return _with_take_off(start, flight, title)


def _wind(screen: ScreenResult, title: str) -> Suggestion:
    """Suggest the wall's wind, brought to 10 m by the simulator's logarithmic profile."""
    profile = Weather()
    ratio = air.log_wind_ratio(
        profile.wind_height_m, float(np.mean(screen.levels_m)), profile.roughness_m
    )
    speed = float(np.clip(screen.wind_speed_m_s * ratio, 0.5, 25))
    return Suggestion(
        {"wind_speed_m_s": round(speed, 1), "wind_from_deg": round(screen.wind_from_deg)},
        f"The wind is that of the flight '{title}'. Put in the forecast for the day.",
    )


def _with_take_off(start: Start, flight: MassBalance, title: str) -> Start:
    """Suggest the flight's launch point if it is off the site, so that there is a way round."""
    first = flight.track.iloc[0]
    if start.outline is None or start.settings().launch or not first["height_m"] < _ON_THE_GROUND_M:
        return start
    place = shapely.Point(first["longitude"], first["latitude"])
    shapes = [start.outline.convex_hull, *(one.shape for one in start.obstacles)]
    site = flight.plane.shape_to_metres(shapely.GeometryCollection(shapes))
    if not MARGIN_M < site.distance(flight.plane.shape_to_metres(place)) < _FARTHEST_TAKE_OFF_M:
        return start
    origin = f"The launch point is where the flight '{title}' took off."
    return _suggesting(start, Suggestion({"launch": position_of(place)}, origin))
