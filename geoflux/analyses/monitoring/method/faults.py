"""Sensors that are dead, stuck or spiking. Their readings are left out, so their time counts as unseen."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoflux.analyses.monitoring.method.record import Record, SensorSeries
from geoflux.core.arrays import Array, robust_sd
from geoflux.core.quality import Finding, Notes, Severity

# These are judgements.
_STUCK_S, _STUCK_READINGS, _STUCK_FACTOR = 2 * 3600, 24, 8
_DEAD_SHARE = 0.2  # of the sensors' usual reading: no air holds as little
_SILENT_S, _MINOR_SHARE = 6 * 3600, 0.05  # A shorter share of the record is only noted.
_SPIKE_SDS, _SPIKE_SHARE, _SPIKE_FLOOR = 20.0, 0.1, 0.25  # The last is a share of the background.
_MIN_SPIKES, _SPIKING_FACTOR, _DAY_S = 5, 5.0, 86_400


def _fault(code: str, name: str, what: str, share: float, advice: str) -> Finding:
    severity: Severity = "caution" if share > _MINOR_SHARE else "note"
    return Finding(code, severity, f"{name} {what}.", advice, subject=name)


def without_dead_and_stuck(sensors: list[SensorSeries], notes: Notes) -> list[SensorSeries]:
    """Drop the readings that are far too low, and long runs of one value."""
    medians = [np.median(one.ppm) for one in sensors if len(one.ppm)]
    usual, kept = float(np.quantile(medians, 0.75)) if medians else 0.0, []
    for one in sensors:
        name = one.place.name
        # Readings that are already enhancements lie around zero, and say nothing by being low.
        dead = (one.ppm < _DEAD_SHARE * usual) & (usual > 1) & (one.ppm <= 0 if usual > 5 else True)
        stuck = _is_stuck(one.seconds, one.ppm) & ~dead
        if not len(one.ppm):
            notes.append(
                _fault("sensor_dead", name, "has no readings", 1, "Check its power and its link.")
            )
        elif (share := float(dead.mean())) > 0:
            what = (
                f"read next to nothing for {max(share, 0.01):.0%} of its record, which is left out"
            )
            notes.append(
                _fault("sensor_dead", name, what, share, "Check its power and its calibration.")
            )
        if stuck.any():
            what = f"was stuck at one value for {max(stuck.mean(), 0.01):.0%} of its record, which is left out"
            notes.append(
                _fault(
                    "sensor_stuck",
                    name,
                    what,
                    float(stuck.mean()),
                    "Restart it, and check its logger.",
                )
            )
        good = ~(dead | stuck)
        kept.append(
            one if good.all() else replace(one, seconds=one.seconds[good], ppm=one.ppm[good])
        )
    return kept


def _is_stuck(seconds: Array, ppm: Array) -> Array:
    """Mark runs of one value that are too long for a sensor which repeats itself as often as this one."""
    if len(ppm) < _STUCK_READINGS:
        return np.zeros(len(ppm), bool)
    firsts = np.flatnonzero(np.diff(ppm, prepend=np.nan) != 0)
    counts = np.diff(firsts, append=len(ppm))
    is_long = (counts >= _STUCK_READINGS) & (counts * np.median(np.diff(seconds)) >= _STUCK_S)
    usual = np.quantile(counts[~is_long], 0.99) if not is_long.all() else 1
    return np.repeat(is_long & (counts > _STUCK_FACTOR * usual), counts)


def silent_sensors(record: Record) -> Iterator[Finding]:
    """Yield a finding for each sensor that was silent for hours while the others read."""
    for name, ppm in zip(record.names, record.ppm.T, strict=True):
        gaps = np.diff(np.flatnonzero(np.isfinite(ppm)), prepend=-1, append=len(ppm)) - 1
        silent = int(gaps[gaps * record.step_s >= _SILENT_S].sum())
        if 0 < silent < len(ppm):
            what = f"gave no usable reading for {silent * record.step_s / 3600:,.0f} hours while others did"
            # The ranges allow for time unseen, so only a sensor that has not come back is a caution.
            yield _fault(
                "sensor_silent", name, what, gaps[-1] / len(ppm), "Check its power and its link."
            )


def without_spiking(record: Record, downwind: Array, notes: Notes) -> Record:
    """Drop the days on which a sensor gave lone peaks while no gas could reach it.

    Its peaks downwind cannot then be told from plumes, so none of that day's readings is kept.
    """
    upwind = ~downwind & record.is_usable[record.block, None]
    day = np.unique(record.seconds // _DAY_S, return_inverse=True)[1]
    spikes = np.transpose(
        [
            np.bincount(day, _lone_peaks(ppm) & clear)
            for ppm, clear in zip(record.ppm.T, upwind.T, strict=True)
        ]
    )
    ppm = record.ppm
    for at, name in enumerate(record.names):
        others = np.delete(spikes, at, axis=1).mean(axis=1) if len(record.names) > 1 else 0
        if (spiking := spikes[:, at] >= np.maximum(_MIN_SPIKES, _SPIKING_FACTOR * others)).any():
            days = f"{spiking.sum()} day{'s' * int(spiking.sum() > 1)}"
            what = f"gave {spikes[spiking, at].sum():,.0f} lone spikes while it was upwind of every source, on {days}"
            if len(record.names) > 1:
                ppm = np.where(
                    spiking[day, None] & (np.arange(ppm.shape[1]) == at), np.float32(np.nan), ppm
                )
                what += ". It is left out then"
            advice = "Check the sensor, and look for a small leak beside it."
            notes.append(_fault("sensor_spiking", name, what, float(spiking[day].mean()), advice))
    return record if ppm is record.ppm else replace(record, ppm=ppm)


def _lone_peaks(ppm: Array) -> Array:
    """Mark the readings that stand far above the two on each side, which are at rest."""
    known, peaks = np.flatnonzero(np.isfinite(ppm)), np.zeros(len(ppm), bool)
    if len(known) > 5:
        values = ppm[known]
        around = np.array([values[:-4], values[1:-3], values[3:-1], values[4:]])
        height = values[2:-2] - around.max(axis=0)
        least = max(
            _SPIKE_SDS * robust_sd(np.diff(values)), _SPIKE_FLOOR * abs(float(np.median(values)))
        )
        peaks[known[2:-2]] = (height > least) & (np.ptp(around, axis=0) < _SPIKE_SHARE * height)
    return peaks
