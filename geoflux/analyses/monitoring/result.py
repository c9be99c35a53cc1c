"""What the analysis of fixed sensors returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoflux.analyses.monitoring.method.events import History
from geoflux.analyses.monitoring.summary import EmissionEvent, MonitoringFigures, MonitoringSummary
from geoflux.core.arrays import Array
from geoflux.core.quality import Finding, Quality
from geoflux.core.summary import Result

_GRAVEST_FIRST = ("unusable", "caution", "note")
_MARGIN_BLOCKS, _PLUME_STEPS = 6, 60


@dataclass(frozen=True, eq=False)
class Monitoring(Result):
    """When, where and how much a site emitted. ``summary`` has all that is stored and printed."""

    _figures: MonitoringFigures = field(repr=False)
    _history: History = field(repr=False)
    notes: tuple[Finding, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = ()
    summary: MonitoringSummary = field(init=False, repr=False)

    def __post_init__(self) -> None:
        summary = MonitoringSummary(**dict(self._figures), **self._evidence())
        object.__setattr__(self, "summary", summary)

    def summarise(self) -> MonitoringSummary:
        return self.summary

    @property
    def quality(self) -> Quality:
        findings = [*super().quality.findings, *self.findings]
        return Quality.of(sorted(findings, key=lambda one: _GRAVEST_FIRST.index(one.severity)))

    @property
    def mean_kg_h(self) -> float:
        """The site's mean rate over the time with usable readings."""
        return self.summary.mean_kg_h

    @property
    def interval_95_kg_h(self) -> tuple[float, float]:
        return self.summary.interval_95_kg_h

    @property
    def events(self) -> tuple[EmissionEvent, ...]:
        """The events, in the order of their starts."""
        return tuple(self.summary.events)

    def readings(self, event: int | None = None) -> pd.DataFrame:
        """Return each sensor's measured and modelled enhancement, around one event or throughout.

        Calm times have no modelled value.
        """
        fit, record = self._history.fit, self._history.fit.coupler.record
        modelled = np.full(fit.enhancements.ppm.shape, np.nan)
        modelled[fit.blocks] = fit.evidence.modelled(self._history.rates[fit.blocks])
        rows = np.arange(len(modelled))
        if event is not None:
            own, margin_s = self._history.events[event], _MARGIN_BLOCKS * record.block_s
            first, last = record.block_seconds[[own.first, own.stop - 1]]
            rows = rows[
                (record.block_seconds >= first - margin_s)
                & (record.block_seconds <= last + margin_s)
            ]
        times = pd.to_datetime(record.block_seconds[rows] + record.block_s / 2, unit="s", utc=True)
        frame = pd.DataFrame(
            {
                "time": times.repeat(len(record.names)),
                "sensor": np.tile(record.names, len(rows)),
                "measured_ppm": fit.enhancements.ppm[rows].ravel(),
                "modelled_ppm": modelled[rows].ravel(),
            }
        )
        return frame.dropna(subset="measured_ppm").reset_index(drop=True)

    def plume(self, event: int, places: Array) -> Array:
        """Return an event's mean enhancement in ppm at the sensors' height, at east + i·north in metres."""
        own, fit = self._history.events[event], self._history.fit
        record, emitters = fit.coupler.record, fit.emitters
        inside = (record.block >= own.first) & (record.block < own.stop)
        steps = np.flatnonzero(inside & record.is_usable[record.block] & np.isfinite(record.wind))
        steps = steps[:: 1 + len(steps) // _PLUME_STEPS]
        shares = emitters.gathered(np.eye(len(emitters.sources)))[:, own.emitter]
        heights_m = np.full(places.size, np.median(record.heights_m))
        sources = emitters.sources.take(shares > 0)
        parts = fit.coupler.at_places(steps, places.ravel(), heights_m, sources, fit.shape)
        total = np.sum([coupling.sum(axis=0) @ shares[shares > 0] for _, coupling in parts], axis=0)
        return np.asarray(
            total.reshape(places.shape) * self.summary.events[event].rate_kg_h / len(steps)
        )
