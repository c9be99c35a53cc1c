"""What the sensors could see, how weak a source they would detect, and where one more would help."""

import numpy as np
import shapely

from geoflux.analyses.monitoring.method.coupling import (
    DIRECTIONS,
    Coupler,
    PlumeShape,
    direction_index,
)
from geoflux.analyses.monitoring.method.rates import PlumeFit
from geoflux.analyses.monitoring.method.switching import is_detectable
from geoflux.core.arrays import Array
from geoflux.dispersion.plume import Sources

# These are judgements.
_IN_PLUME = 0.15  # of the concentration on the axis: the plume's body is then on a sensor
UNSEEN_SHARE = 0.05  # of the time. Ground that was seen for less is hatched.
_EVENT_S, _SEEN_IN_EVENT, _MOST_WINDOWS = 4 * 3600, 0.5, 400
_LIMIT_QUANTILE = 0.9
_CANDIDATES, _MOST_TARGETS, _MIN_DISTANCE_M = 72, 80, 10.0
_ROSE_SECTORS = 16


def seen_blocks(fit: PlumeFit) -> Array:
    """Tell, by block and emitter, whether the wind carried its plume to a working sensor."""
    record = fit.coupler.record
    table = fit.coupler.responses(fit.emitters.sources, fit.shape, relative=True)
    direction, seen = direction_index(record.wind), []
    for reached in np.moveaxis(fit.emitters.gathered(table > _IN_PLUME) >= 0.5, 2, 0):
        by_step = (reached[direction] & np.isfinite(record.ppm)).any(axis=1) & np.isfinite(
            record.wind
        )
        seen.append(np.logical_or.reduceat(by_step, record.block_starts) & record.is_usable)
    return np.transpose(seen)


def detection_limits(fit: PlumeFit, seen: Array, lasting_s: int = _EVENT_S) -> Array:
    """Return the rate at which each emitter is detected in a time in which it is mostly seen.

    It holds nine times in ten. A shorter record is taken whole. It is NaN for an emitter that was never seen.
    """
    evidence = fit.evidence
    size = min(max(lasting_s // fit.coupler.record.block_s, 3), len(fit.blocks))
    windows = np.arange(len(fit.blocks) // size * size).reshape(-1, size)
    limits = np.full(seen.shape[1], np.nan)
    for emitter in np.flatnonzero(seen.any(axis=0)):
        shares = seen[fit.blocks[windows], emitter].mean(axis=1)
        rows = windows[shares >= min(_SEEN_IN_EVENT, shares.max())]
        rows = rows[:: 1 + len(rows) // _MOST_WINDOWS]
        coupling, noise = (
            evidence.coupling[rows, :, emitter],
            np.nan_to_num(evidence.noise_ppm[rows], nan=1.0),
        )
        low, high = np.full(len(rows), -16.0), np.full(len(rows), 16.0)
        for _ in range(12):
            middle = (low + high) / 2
            found = is_detectable(np.exp(middle)[:, None, None] * coupling, noise)
            low, high = np.where(found, low, middle), np.where(found, middle, high)
        limits[emitter] = np.exp(np.quantile(high, _LIMIT_QUANTILE))
    return limits


def _wind_rose(coupler: Coupler) -> tuple[Array, Array]:
    """Return the share of the time with each usable wind, and whether each sensor mostly worked in it."""
    record = coupler.record
    usable = record.is_usable[record.block] & np.isfinite(record.wind)
    direction = direction_index(record.wind[usable])
    steps = np.bincount(direction, minlength=DIRECTIONS)
    working = [np.bincount(direction, np.isfinite(ppm), DIRECTIONS) for ppm in record.ppm[usable].T]
    return steps / len(usable), np.transpose(working) / np.maximum(steps, 1)[:, None]


def _seen_by_direction(
    coupler: Coupler, sources: Sources, shape: PlumeShape, working: Array
) -> Array:
    reached = coupler.responses(sources, shape, relative=True) > _IN_PLUME
    return np.asarray(1 - np.prod(1 - reached * working[:, :, None], axis=1))


def seen_shares(coupler: Coupler, sources: Sources, shape: PlumeShape) -> Array:
    """Return the share of the time in which each source lay in some sensor's footprint."""
    rose, working = _wind_rose(coupler)
    return np.asarray(rose @ _seen_by_direction(coupler, sources, shape, working))


def best_new_sensor(
    coupler: Coupler, targets: Sources, fence: shapely.Geometry, shape: PlumeShape
) -> tuple[complex, float]:
    """Return the place on a fence where a sensor would add most, and the share of the time that it adds.

    Time counts by its square root, so that the least seen targets gain first.
    """
    targets = targets.take(np.arange(0, len(targets), 1 + len(targets) // _MOST_TARGETS))
    along = np.linspace(0, fence.length, _CANDIDATES, endpoint=False)
    east, north = shapely.get_coordinates(shapely.line_interpolate_point(fence, along)).T
    places, (rose, working) = east + 1j * north, _wind_rose(coupler)
    heights_m = np.full(len(places), np.median(coupler.record.heights_m))
    before = _seen_by_direction(coupler, targets, shape, working)
    reached = coupler.steady(places, heights_m, targets, shape, relative=True) > _IN_PLUME
    reached &= np.abs(places[:, None] - targets.places) > _MIN_DISTANCE_M
    added = np.einsum("d,dpt->pt", rose, reached * (1 - before[:, None]))
    best = int(np.sqrt(rose @ before + added).sum(axis=1).argmax())
    return complex(places[best]), float(added[best].mean())


def pollution_roses(fit: PlumeFit) -> Array:
    """Return each sensor's mean enhancement by the sector that the wind came from, clockwise from north."""
    record, ppm = fit.coupler.record, fit.evidence.ppm
    from_deg = 270 - np.angle(record.block_means(record.wind)[fit.blocks], deg=True)
    sector = np.round(from_deg / (360 / _ROSE_SECTORS)).astype(int) % _ROSE_SECTORS
    sums = [np.bincount(sector, np.nan_to_num(own), _ROSE_SECTORS) for own in ppm.T]
    counts = [np.bincount(sector, np.isfinite(own), _ROSE_SECTORS) for own in ppm.T]
    return np.asarray(np.divide(sums, np.maximum(counts, 1)).clip(0))
