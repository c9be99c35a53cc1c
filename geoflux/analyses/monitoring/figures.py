"""A record's events, summed by source, by day and for the whole period, each with its range."""

import datetime as dt
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoflux.analyses.emission_map import Cells, HotSpot, ellipse, grid_cells, rounded
from geoflux.analyses.monitoring.method import coverage
from geoflux.analyses.monitoring.method.events import Event, History, Ranged
from geoflux.analyses.monitoring.method.locating import HeatMap
from geoflux.analyses.monitoring.method.record import Record
from geoflux.analyses.monitoring.settings import SensorPlace
from geoflux.analyses.monitoring.summary import (
    EmissionEvent,
    MonitoredDay,
    MonitoredSource,
    RateStep,
    SensorSummary,
)
from geoflux.core import air
from geoflux.core.arrays import Array, runs
from geoflux.dispersion.layout import SiteLayout
from geoflux.dispersion.source_model import Grid
from geoflux.geometry.projection import LocalPlane

_DAY_S = 86_400
# These are judgements.
_BLIND_S = (
    2 * 3600
)  # A whole event can hide in a stretch this long in which its source is not seen.
_LASTING_S = 2 * _DAY_S
# A real plume is rougher than the modelled one. This was set on simulated leaks.
_LIMIT_MARGIN = 1.5
_MIN_OVERLAP = 0.1  # of a hot spot's ellipse with an area that it may lie in


def moment(seconds: float) -> dt.datetime:
    return dt.datetime.fromtimestamp(int(seconds), dt.UTC)


def _rounded(ranged: Ranged) -> Ranged:
    return rounded(ranged[0]), (rounded(ranged[1][0]), rounded(ranged[1][1]))


@dataclass(frozen=True, eq=False)
class Totals:
    """The sums of a history. The top of each range allows for what the sensors could have missed."""

    history: History
    plane: LocalPlane

    @property
    def record(self) -> Record:
        return self.history.fit.coupler.record

    @cached_property
    def usable_hours(self) -> Array:
        return np.asarray(self.record.block_hours * self.record.is_usable)

    @cached_property
    def seen(self) -> Array:
        return coverage.seen_blocks(self.history.fit)

    @cached_property
    def seen_shares(self) -> Array:
        return np.asarray(self.record.block_hours @ self.seen / self.record.block_hours.sum())

    @cached_property
    def limits(self) -> Array:
        return _LIMIT_MARGIN * coverage.detection_limits(self.history.fit, self.seen)

    @cached_property
    def _lasting_limits(self) -> Array:
        """The rates of leaks that could go on all the time, and never be detected."""
        return coverage.detection_limits(self.history.fit, self.seen, _LASTING_S)

    @cached_property
    def _hidden_kg_h(self) -> Array:
        """What each emitter may have given off in its long unseen stretches: its mean at other times."""
        hidden, rates = np.zeros(self.seen.shape, np.float32), self.history.rates
        for emitter in range(rates.shape[1]):
            blind = np.zeros(len(rates), bool)
            for start, stop in runs(~self.seen[:, emitter] & (rates[:, emitter] == 0)):
                blind[start:stop] = (stop - start) * self.record.block_s >= _BLIND_S
            # One that was never seen may be like the others.
            hidden[blind, emitter] = (
                rates[~blind, emitter].mean() if not blind.all() else rates.mean()
            )
        return hidden

    def mass(self, hours: Array, emitter: int | None = None) -> Ranged:
        """Return the kilograms from one emitter or all, if each block counts for some ``hours``."""
        which = slice(None) if emitter is None else slice(emitter, emitter + 1)
        (counted,) = np.nonzero(hours)
        rows = slice(counted[0], counted[-1] + 1)
        events = [
            one for one in self.history.events
            if emitter in (None, one.emitter) and one.first < rows.stop and one.stop > rows.start
        ]  # fmt: skip
        mass, (low, high) = self.history.mass(events, hours)
        quiet_h = hours[rows] @ ~self.history.rates[rows, which].any(axis=1)
        missed = np.nanmax(self._lasting_limits[which], initial=0) * quiet_h + hours[
            rows
        ] @ self._hidden_kg_h[rows, which].sum(axis=1)
        return _rounded((mass, (low, mass + float(np.hypot(high - mass, missed)))))

    def mean(self, hours: Array, emitter: int | None = None) -> Ranged:
        mass, (low, high) = self.mass(hours, emitter)
        return _rounded((mass / hours.sum(), (low / hours.sum(), high / hours.sum())))

    def _span(self, first: int, stop: int) -> dict[str, dt.datetime]:
        record = self.record
        last = record.block_starts[stop] - 1 if stop < len(record.block_starts) else -1
        return {
            "start": moment(record.seconds[record.block_starts[first]]),
            "end": moment(record.seconds[last] + record.step_s),
        }

    @cached_property
    def _block_winds(self) -> Array:
        return self.record.block_means(self.record.wind)

    def event(self, event: Event) -> EmissionEvent:
        hours, names = self.record.block_hours, self.history.fit.emitters.names
        mass, in_kg = _rounded(self.history.mass([event], hours))
        at_rate, (low, high) = self.history.mass([event], hours, with_slack=False)
        duration_h = float(hours[event.blocks].sum())
        rate, interval = _rounded((at_rate / duration_h, (low / duration_h, high / duration_h)))
        wind = np.nanmean(self._block_winds[event.blocks])
        return EmissionEvent(
            **self._span(event.first, event.stop),
            source=names[event.emitter],
            rate_kg_h=rate,
            interval_95_kg_h=interval,
            mass_kg=mass,
            interval_95_kg=in_kg,
            seen_share=round(float(self.seen[event.blocks, event.emitter].mean()), 3),
            confused_with=[names[rival] for rival in event.rivals],
            wind_speed_m_s=round(float(np.nanmean(self.record.block_speeds[event.blocks])), 2),
            wind_from_deg=round(float(air.wind_direction(wind.real, wind.imag)), 1),
        )

    def _steps(self, emitter: int) -> Iterator[RateStep]:
        for event in (one for one in self.history.events if one.emitter == emitter):
            edges = (
                event.first + np.flatnonzero(np.diff(event.spells, prepend=-1, append=-1))
            ).tolist()
            for first, stop in itertools.pairwise(edges):
                yield RateStep(
                    **self._span(first, stop), rate_kg_h=rounded(self.history.rates[first, emitter])
                )

    def sources(self, places: Array) -> dict[str, MonitoredSource]:
        """Sum each emitter, which is shown at one of the ``places``."""
        emitters, found = self.history.fit.emitters, {}
        heights_m = emitters.gathered(emitters.sources.heights_m)
        for at, name in enumerate(emitters.names):
            latitude, longitude = self.plane.to_degrees(places[at].real, places[at].imag)
            mean, interval = self.mean(self.usable_hours, at)
            found[name] = MonitoredSource(
                latitude=round(float(latitude), 7),
                longitude=round(float(longitude), 7),
                height_m=round(float(heights_m[at]), 1),
                mean_kg_h=mean,
                interval_95_kg_h=interval,
                total_kg=rounded(float(self.record.block_hours @ self.history.rates[:, at])),
                seen_share=round(float(self.seen_shares[at]), 3),
                detection_limit_kg_h=None
                if np.isnan(self.limits[at])
                else rounded(self.limits[at]),
                rates=list(self._steps(at)),
            )
        return found

    def days(self) -> Iterator[MonitoredDay]:
        """Yield each day that has usable readings."""
        day = self.record.block_seconds // _DAY_S
        edges = np.flatnonzero(np.diff(day, prepend=-1, append=-1)).tolist()
        for first, stop in itertools.pairwise(edges):
            hours = np.zeros(len(day))
            hours[first:stop] = self.usable_hours[first:stop]
            if hours.any():
                mean, interval = self.mean(hours)
                rates = hours[first:stop] @ self.history.rates[first:stop] / hours.sum()
                yield MonitoredDay(
                    **self._span(first, stop),
                    usable_hours=round(float(hours.sum()), 3),
                    mean_kg_h=mean,
                    interval_95_kg_h=interval,
                    sources_kg_h=dict(
                        zip(self.history.fit.emitters.names, map(rounded, rates), strict=True)
                    ),
                )

    def sensors(self, places: Sequence[SensorPlace]) -> Iterator[SensorSummary]:
        found, roses = self.history.fit.enhancements, coverage.pollution_roses(self.history.fit)
        for at, place in enumerate(places):
            known = np.isfinite(found.ppm[:, at])
            yield SensorSummary(
                position=place.changed(height_m=float(self.record.heights_m[at])),
                usable_share=round(
                    float(self.usable_hours @ known / self.record.block_hours.sum()), 3
                ),
                offset_ppm=round(float(np.median(found.offsets_ppm[known, at])), 3)
                if known.any()
                else None,
                noise_ppm=rounded(np.median(found.noise_ppm[known, at])) if known.any() else None,
                rose_ppm=roses[at].round(3).tolist(),
            )

    def hot_spots(self, heat_map: HeatMap, layout: SiteLayout) -> Iterator[HotSpot]:
        """Yield the hot spots that had an event, in the emitters' order."""
        for at, cluster in enumerate(heat_map.clusters):
            rate, interval = self.mean(self.usable_hours, at)
            latitude, longitude = self.plane.to_degrees(cluster.place.real, cluster.place.imag)
            radius, across, bearing = cluster.ellipse
            region = ellipse(cluster.place, radius, across, bearing)
            yield HotSpot(
                latitude=round(float(latitude), 7),
                longitude=round(float(longitude), 7),
                rate_kg_h=rate,
                interval_95_kg_h=interval,
                radius_95_m=round(radius, 1),
                across_95_m=round(across, 1),
                bearing_deg=round(bearing),
                height_m=0.0,
                areas=[
                    name
                    for name, area in layout.areas.items()
                    if region.intersection(area).area > _MIN_OVERLAP * region.area
                ],
                features=[],
            )

    def cells(self, grid: Grid, unseen: Array, heat_map: HeatMap | None) -> Cells:
        """Return the mean rate of each cell, which is 0 where the sources are known."""
        rates = np.zeros(len(unseen))
        if heat_map is not None:
            rates = (
                heat_map.patterns
                @ (self.usable_hours @ self.history.rates)
                / self.usable_hours.sum()
            )
        return grid_cells(grid, rates, unseen)
