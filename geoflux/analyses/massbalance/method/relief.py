"""The shape of the ground, as far as a track that follows it shows it."""

import numpy as np

from geoflux.core.arrays import Array, runs
from geoflux.geometry.passes import turning_points
from geoflux.geometry.track import Track

# These are judgements, tried on the real and known-truth flights and on simulated hills.
LEAST_RELIEF_M = 2.0  # a barometer and a pilot's hand wander by less
_MOST_CHORDS, _SHORTEST_CHORD_M, _FEWEST_CHORDS = 300, 8.0, 24
_FEWEST_TURNS = 6  # of the height, or of a survey's lines, with the track's two ends
# The prior of the ground. Its range is a share of the track's extent: for broad hills, then mounds.
_RANGE_SHARES, _USUAL_SLOPE, _HEIGHT_NOISE_M = (0.3, 0.12), 0.15, 0.3
_REWEIGHTINGS, _BLOCKS = 4, 24
_LEAST_SLOPE = 0.01
# The ground is found if the predicted rise is met in these shares of all chords and of those that
# should slope, and if those go from uphill to downhill or back this often.
_LEAST_SHARE, _LEAST_AGREEING, _FEWEST_CRESTS = 0.03, 0.55, 3
_MOST_NET_RISE = 0.4  # of all that those chords rise and fall
_OUTLYING_SHARE = 0.08  # of a survey, that may be take-off and transit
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
    fits = (_repeated_relief(track, ends, share) for share in _RANGE_SHARES)
    ground = next((fit for fit in fits if fit is not None), None)
    if ground is None:
        ground = _under_a_survey(track, ends)
    return ground if ground is not None and spread_m(ground) >= LEAST_RELIEF_M else None


def _repeated_relief(track: Track, ends: Array, range_share: float) -> Array | None:
    """Fit the rise along each chord as Δg + noise, with g a Gaussian process of place (Matérn 3/2).

    Changes of level are outliers, which Cauchy weights set aside. The fit counts only if the rest of
    the track predicts each stretch's rises. A spiral or a zigzag fails that, since no ground rises
    all the way round, or both ways along a line.
    """
    places, heights = track.points[ends], track.heights[ends]
    if len(turning_points(heights, LEAST_RELIEF_M)) < _FEWEST_TURNS:
        return None
    range_m = range_share * 2 * np.abs(places - places.mean()).max()

    def with_rises(at: Array) -> Array:
        """Return the covariance of the ground at some places with the rise along each chord."""
        apart = np.sqrt(3) * np.abs(at[:, None] - places) / range_m
        variance = (_USUAL_SLOPE * range_m) ** 2 / 3
        return np.asarray(np.diff(variance * (1 + apart) * np.exp(-apart)))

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
    crests = np.count_nonzero(np.diff(rises[agreeing] > 0))
    needed = max(_LEAST_SHARE * len(rises), _LEAST_AGREEING * sloping.sum())
    if agreeing.sum() < needed or crests < _FEWEST_CRESTS:
        return None
    # The steps from one lap up to the next repeat too, but they never come down again.
    if abs(rises[agreeing].sum()) > _MOST_NET_RISE * np.abs(rises[agreeing]).sum():
        return None
    return np.asarray(with_rises(track.points) @ weights)


def _leaving_home(places: Array, heights: Array) -> Array:
    """Mark the chords of each steady climb or descent from the launch point or to it."""
    at_home = np.abs(places - places[0]) < max(_AT_HOME_M, np.abs(np.diff(places)).max())
    marked = np.zeros(len(places) - 1, bool)
    for way in (1, -1):
        sign: float | None = 0
        starts, rises = at_home[::way][:-1], np.diff(heights[::way])
        for index, (is_home, rise) in enumerate(zip(starts, rises, strict=True)):
            if is_home:
                sign = None
            elif sign is None:
                sign = np.sign(rise)
            elif sign * rise <= 0:
                sign = 0
            marked[::way][index] |= sign != 0
    return marked


def _under_a_survey(track: Track, ends: Array) -> Array | None:
    """Return the ground under a lawnmower's lines, where too few of them repeat a rise."""
    centred = track.points - track.points.mean()
    turned = centred * np.exp(-0.5j * np.angle(np.mean(centred**2)))
    x, y = turned.real, turned.imag
    lines = max(len(turning_points(axis[ends], np.ptp(axis) / 3)) for axis in (x, y))
    leaving = _leaving_home(track.points[ends], track.heights[ends])
    on_lines = np.interp(np.arange(len(x)), ends[:-1], leaving) == 0
    if y.std() < _LEAST_WIDTH_SHARE * x.std() or lines < _FEWEST_TURNS or not on_lines.any():
        return None
    low, usual, high = np.quantile(track.heights[on_lines], (0.25, 0.5, 0.75))
    if high - low < LEAST_RELIEF_M:
        rises = np.where(on_lines, track.heights - usual, 0)
        return rises if _crosses_a_mound(rises, np.ptp(x) / track.step_m) else None
    return _hillside(x, y, track.heights, on_lines)


def _crosses_a_mound(rises: Array, longest_steps: float) -> bool:
    """Tell whether a steady survey leaves its level twice or more, each time within one line."""
    away = runs(np.abs(rises) > 2 * LEAST_RELIEF_M)
    spans = [stop - start for start, stop in away if start > 0 and stop < len(rises)]
    return len(spans) > 1 and max(spans) < longest_steps and sum(spans) > _LEAST_SHARE * len(rises)


def _hillside(x: Array, y: Array, heights: Array, on_lines: Array) -> Array | None:
    """Fit a quadratic surface, for lines that run along the contours and so are each level."""
    design, kept = np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y]), on_lines
    for _ in range(2):
        ground = design @ np.linalg.lstsq(design[kept], heights[kept])[0]
        misfit = np.abs(heights - ground)
        kept = on_lines & (misfit <= np.quantile(misfit[on_lines], 1 - _OUTLYING_SHARE))
    is_explained = np.mean(misfit[kept] ** 2) < (1 - _LEAST_EXPLAINED) * heights[kept].var()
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
