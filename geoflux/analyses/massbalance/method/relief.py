"""The shape of the ground, as far as a track that follows it shows it."""

import numpy as np

from geoflux.core.arrays import Array
from geoflux.geometry.passes import turning_points
from geoflux.geometry.track import Track

# These are judgements, tried on the real and known-truth flights and on simulated hills.
LEAST_RELIEF_M = 2.0  # a barometer and a pilot's hand wander by less
_MOST_CHORDS, _SHORTEST_CHORD_M, _FEWEST_CHORDS = 300, 8.0, 24
_FEWEST_TURNS = 6  # of the height, or of a survey's lines, with the track's two ends
_RANGE_SHARE, _USUAL_SLOPE, _HEIGHT_NOISE_M = (
    0.3,
    0.15,
    0.3,
)  # the prior; the share is of the extent
_REWEIGHTINGS, _BLOCKS = 4, 24
_LEAST_SLOPE = 0.01
_LEAST_SHARE, _LEAST_AGREEING = 0.08, 0.6  # of all chords, and of those that are predicted to slope
_AT_HOME_M = 15.0
_LEAST_WIDTH_SHARE, _LEAST_EXPLAINED, _STEEPEST_HILLSIDE = 0.2, 0.92, 0.5
_SPREAD_QUANTILES = (0.02, 0.98)


def spread_m(values: Array) -> float:
    """Return the range of all but the most extreme values."""
    return float(np.ptp(np.quantile(values, _SPREAD_QUANTILES)))


def chord_ends(track: Track) -> Array:
    """Return the steps that cut a track into chords, over which a slope stands out from noise."""
    stride = max(len(track.points) / _MOST_CHORDS, _SHORTEST_CHORD_M / track.step_m)
    return np.arange(0, len(track.points), int(np.ceil(stride)))


def followed_relief(track: Track) -> Array | None:
    """Return the ground under each step, up to a constant, if the track rises and falls with it."""
    ends = chord_ends(track)
    if len(ends) <= _FEWEST_CHORDS or spread_m(track.heights) < LEAST_RELIEF_M:
        return None
    ground = _repeated_relief(track, ends)
    if ground is None:
        ground = _hillside(track)
    return ground if ground is not None and spread_m(ground) >= LEAST_RELIEF_M else None


def _repeated_relief(track: Track, ends: Array) -> Array | None:
    """Fit the rise along each chord as Δg + noise, with g a Gaussian process of place (Matérn 3/2).

    Changes of level are outliers, which Cauchy weights set aside. The fit counts only if the rest of
    the track predicts each stretch's rises. A spiral or a zigzag fails that, since no ground rises
    all the way round, or both ways along a line.
    """
    places, heights = track.points[ends], track.heights[ends]
    if len(turning_points(heights, LEAST_RELIEF_M)) < _FEWEST_TURNS:
        return None
    range_m = _RANGE_SHARE * 2 * np.abs(places - places.mean()).max()

    def with_rises(at: Array) -> Array:
        """Return the covariance of the ground at some places with the rise along each chord."""
        apart = np.sqrt(3) * np.abs(at[:, None] - places) / range_m
        return np.diff((_USUAL_SLOPE * range_m) ** 2 / 3 * (1 + apart) * np.exp(-apart))

    rises, covariance = np.diff(heights), np.diff(with_rises(places), axis=0)
    noise = np.full(len(rises), _HEIGHT_NOISE_M**2)
    for _ in range(_REWEIGHTINGS):
        misfit = noise * np.linalg.solve(covariance + np.diag(noise), rises)
        noise = _HEIGHT_NOISE_M**2 + misfit**2
    precision = np.linalg.inv(covariance + np.diag(noise))
    weights, predicted = precision @ rises, rises.copy()
    for block in np.array_split(np.arange(len(rises)), _BLOCKS):
        predicted[block] -= np.linalg.solve(precision[np.ix_(block, block)], weights[block])

    least = np.maximum(_HEIGHT_NOISE_M, _LEAST_SLOPE * np.abs(np.diff(places)))
    sloping = (np.abs(predicted) > least) & ~_leaving_home(places, heights)
    agreeing = sloping & (np.abs(rises - predicted) < np.abs(predicted) / 2)
    if agreeing.mean() < _LEAST_SHARE or agreeing.sum() < _LEAST_AGREEING * sloping.sum():
        return None
    return np.asarray(with_rises(track.points) @ weights)


def _leaving_home(places: Array, heights: Array) -> Array:
    """Mark the chords of each climb from the launch point and descent to it, which repeat too."""
    at_home = np.abs(places - places[0]) < max(_AT_HOME_M, np.abs(np.diff(places)).max())
    marked = np.zeros(len(places) - 1, bool)
    for way in (1, -1):
        is_climbing = False
        starts, rises = at_home[::way][:-1], np.diff(heights[::way])
        for index, (is_home, rise) in enumerate(zip(starts, rises, strict=True)):
            is_climbing = is_home or (is_climbing and rise > 0)
            marked[::way][index] |= is_climbing
    return marked


def _hillside(track: Track) -> Array | None:
    """Fit a quadratic surface to a survey whose lines run along the contours, so that each is level."""
    centred = track.points - track.points.mean()
    turned = centred * np.exp(-0.5j * np.angle(np.mean(centred**2)))
    x, y = turned.real, turned.imag
    lines = max(len(turning_points(axis, np.ptp(axis) / 3)) for axis in (x, y))
    if y.std() < _LEAST_WIDTH_SHARE * x.std() or lines < _FEWEST_TURNS:
        return None
    design = np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])
    kept = np.ones(len(x), bool)
    for _ in range(2):
        ground = design @ np.linalg.lstsq(design[kept], track.heights[kept])[0]
        misfit = np.abs(track.heights - ground)
        kept = misfit <= np.quantile(misfit, 1 - _LEAST_SHARE)
    is_explained = np.mean(misfit[kept] ** 2) < (1 - _LEAST_EXPLAINED) * track.heights[kept].var()
    return ground if is_explained and spread_m(ground) < _STEEPEST_HILLSIDE * np.ptp(y) else None


def following_share(track: Track, heights: Array, ground: Array) -> float | None:
    """Return the median of Δheight / Δground along a track, or None where the ground is too even.

    It is 1 for a height that rises and falls with the ground, and 0 for one that ignores it.
    """
    ends = chord_ends(track)
    rises, slopes = np.diff(heights[ends]), np.diff(ground[ends])
    if spread_m(ground) < LEAST_RELIEF_M / 2 or not slopes.any():
        return None
    # Each chord counts by its rise, so that level ground has no say. A steady climb adds to the
    # ratio uphill what it takes from it downhill.
    medians = [
        np.quantile(rises[way] / slopes[way], 0.5, weights=abs(slopes[way]), method="inverted_cdf")
        for way in (slopes > 0, slopes < 0)
        if way.any()
    ]
    return float(np.mean(medians))
