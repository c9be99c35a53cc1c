"""Find the boxes, spirals and curtains in a track.

A screen is a ground path that was flown again and again at different heights. Each candidate
path is scored by the length of track that follows it; the best is refitted, its passes are set
aside, and the search goes on in what is left. Take-off, transit and landing follow no such path.
"""

from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.geometry import candidates
from geoflux.geometry.climbs import on_levels
from geoflux.geometry.columns import find_columns
from geoflux.geometry.passes import Pass, distinct_levels, find_passes, steps_of
from geoflux.geometry.path import GroundPath
from geoflux.geometry.patterns import Pattern
from geoflux.geometry.screen import Screen
from geoflux.geometry.shapes import refit
from geoflux.geometry.track import Track
from geoflux.geometry.transects import find_transects

# These thresholds are judgements. Tolerances say how far a pass may stray, over the path's size.
_FIRST_TOLERANCE, _LEAST_TOLERANCE, _MOST_TOLERANCE = 0.08, 0.015, 0.14
_RING_FACTOR, _LEAST_RING_TOLERANCE = 1.4, 0.04  # corners are cut, however well sides are flown
_OFFSET_TOLERANCE, _TOLERANCE_SIGMAS = 0.2, 5
_RING_WEIGHT, _BEND_WEIGHT = 1.25, 0.8  # in the score, against 1 for a straight line
_MOST_SCREENS, _MOST_REFINED, _REFITS = 30, 12, 3
_LEAST_SHARE = 0.08  # of the track, and of the largest screen
_LEAST_ON_PATH = 0.3  # of the samples of columns, near a stated path
_LEAST_HEIGHT_RANGE_M, _LEAST_HEIGHT_SIGMAS = 1.5, 3
# Nearly every sector of a ring must be flown more than once, and half as often as is usual.
_SECTORS, _SECTOR_QUANTILE, _FEWEST_LAPS, _LEAST_LAP_SHARE = 24, 0.08, 1.4, 0.5
_SIGNIFICANT_LAPS = 3.5  # no wandering track repeats a ring so often by chance
_WHOLE_LEG, _FEWEST_LEGS = 0.6, 3  # the share of the path that a leg covers, and their number
_MOST_DETOUR, _LEAST_DIRECT_SHARE = 1.5, 0.6  # in lengths of the path, for this share of the turns
_MOST_OFFSET_DETOUR = 0.4  # in lengths of the path, to a pass that was flown off the line
# That pass's scatter in height and its distance from the nearest level, in gaps between levels.
_MOST_SCATTER_GAPS, _NEAREST_GAPS, _FARTHEST_GAPS = 0.5, 0.1, 1.5
_LONG_GAP_S = 2700.0  # longer than a change of battery, and than the air stays the same
_BREAK_S, _BREAK_PASSES = 60.0, 1.5  # a pause longer than both may start a repeat
_LEAST_OVERLAP, _SAME_LEVEL_GAPS, _FULL_SCREEN_LEVELS = 0.5, 0.15, 7  # for a repeat's heights
_LEAST_SPIRAL_CLIMB = 0.15  # of the pitch, in a quarter of a lap
_HOVER_RADIUS_M, _HOVER_QUANTILE, _ONE_HEIGHT_SHARE = 8.0, 0.98, 0.1  # these only word the error
_WHOLE_TRACK = 0.9  # of its steps


@dataclass(frozen=True, eq=False)
class _Fit:
    path: GroundPath
    passes: list[Pass]

    @property
    def score(self) -> float:
        """The length of track that follows the path, weighted for rings and straight lines."""
        straight = len(self.path.vertices) == 2
        weight = _RING_WEIGHT if self.path.closed else 1.0 if straight else _BEND_WEIGHT
        return weight * sum(one.span_m for one in self.passes)


def find_screens(
    seconds: Array,
    points: Array,
    heights: Array,
    pattern: Pattern | None = None,
    path: GroundPath | None = None,
    transects_across: complex | None = None,
) -> list[Screen]:
    """Find the screens of a flight, in time order. A stated pattern or path narrows the search.

    Parameters
    ----------
    transects_across
        The mean wind, eastward + i·northward, if a single leg across it is to count as a screen.
    """
    breaks = np.flatnonzero(np.diff(seconds) > _LONG_GAP_S) + 1
    screens = [
        replace(screen, rows=rows[screen.rows])
        for rows in np.split(np.arange(len(seconds)), breaks)
        if len(rows) > 2
        for screen in _of_sortie(
            seconds[rows], points[rows], heights[rows], pattern, path, transects_across
        )
    ]
    if not screens:
        raise InputError(_why_none(points, heights, pattern, path, transects_across is not None))
    return sorted(screens, key=lambda screen: screen.rows[0])


def _of_sortie(
    seconds: Array,
    points: Array,
    heights: Array,
    pattern: Pattern | None,
    path: GroundPath | None,
    transects_across: complex | None,
) -> list[Screen]:
    track = Track.of(seconds, points, heights)
    free = np.ones(len(track.points), bool)
    columns = find_columns(points, heights) if transects_across is None else []
    if path is not None:
        stated = _Fit(path, find_passes(track, path, _MOST_TOLERANCE * path.size, free))
        enough = stated.passes and (transects_across or _is_screen(track, stated, lenient=True))
        if columns and not enough:
            return _on_path(columns, points, path)
        fits, columns = [stated] if enough else [], []
    else:
        for screen in columns:
            first, last = track.sample_steps[screen.rows[[0, -1]]]
            free[int(first) : int(last) + 1] = False
        fits = _with_offset_passes(track, _search(track, None if columns else pattern, free), free)
        if transects_across is not None:
            longest = max((fit.path.size for fit in fits), default=0.0)
            legs = find_transects(track, free, transects_across, pattern != "curtain", longest)
            fits += [_Fit(*leg) for leg in legs]
    visits = [visit for fit in fits for visit in _visits(track, fit, transects_across is not None)]
    screens = [_screen(track, points, fit, pattern, keep_ends=path is not None) for fit in visits]
    screens = [screen for screen in screens if len(screen.rows)]
    return columns + [one.only(on_levels(heights[one.rows], one.pass_index)) for one in screens]


def _on_path(columns: list[Screen], points: Array, path: GroundPath) -> list[Screen]:
    moved = []
    for screen in columns:
        along, distance = path.locate(points[screen.rows])
        near = (distance < 2 * _MOST_TOLERANCE * path.size) & (along >= 0) & (along <= path.length)
        if near.mean() > _LEAST_ON_PATH:
            pattern: Pattern = "box" if path.closed else "curtain"
            moved.append(replace(screen, pattern=pattern, path=path, along_m=along).only(near))
    return moved


def _search(track: Track, pattern: Pattern | None, free: Array) -> list[_Fit]:
    """Find the best screens one after another, and strike their steps from ``free``."""
    at_first = free.copy()
    found: list[_Fit] = []
    while len(found) < _MOST_SCREENS:
        lenient = pattern is not None and not found
        ranked = _ranked(track, pattern, free)
        refined = (_refined(track, fit, free) for fit in ranked[:_MOST_REFINED])
        best = next((fit for fit in refined if _is_screen(track, fit, lenient)), None)
        if best is None or (found and best.score < _LEAST_SHARE * found[0].score):
            break
        found.append(best)
        free[steps_of(best.passes)] = False
        for before, after in pairwise(best.passes):
            # An aircraft's turns are loops at several heights too.
            turn_m = (after.start - before.stop) * track.step_m
            if not best.path.closed and turn_m < best.path.length:
                free[before.stop : after.start] = False
    # Any long enough wandering repeats some short stretch by chance.
    taken = np.mean(at_first & ~free)
    if pattern or taken > _LEAST_SHARE or any(map(_is_significant, found)):
        return found
    free[:] = at_first
    return []


def _ranked(track: Track, pattern: Pattern | None, free: Array) -> list[_Fit]:
    """Try the candidate paths, and return those that may be screens, the best first."""
    loops = candidates.loops(track, free) if pattern != "curtain" else ()
    legs = candidates.legs(track, free) if pattern in (None, "curtain") else ()
    fits, whole = [], 0
    for path in chain(loops, legs):
        fit = _Fit(path, find_passes(track, path, _first_tolerance(path), free))
        if _is_screen(track, fit, lenient=True):
            fits.append(fit)
            whole += path.closed and len(steps_of(fit.passes)) > _WHOLE_TRACK * free.sum()
        if whole == _MOST_REFINED:  # No other path could do much better than these rings.
            break
    return sorted(fits, key=lambda fit: -fit.score)


def _is_significant(fit: _Fit) -> bool:
    """Tell whether a ring counts although it is a small part of the log, as an aircraft's may be."""
    flown_m = sum(one.span_m for one in fit.passes)
    return fit.path.closed and flown_m > _SIGNIFICANT_LAPS * fit.path.length


def _first_tolerance(path: GroundPath) -> float:
    return _FIRST_TOLERANCE * path.size * (_RING_FACTOR if path.closed else 1)


def _refined(track: Track, fit: _Fit, free: Array) -> _Fit:
    for _ in range(_REFITS):
        points = track.points[steps_of(fit.passes)]
        path = refit(fit.path, points)
        if not path.closed:
            path = _covered_part(track, path, fit.passes)
        scatter = _TOLERANCE_SIGMAS * (1.4826 * np.median(path.locate(points)[1]))
        tolerance = np.clip(scatter, _LEAST_TOLERANCE * path.size, _MOST_TOLERANCE * path.size)
        least = _LEAST_RING_TOLERANCE * path.size if path.closed else 1.0
        fit = _Fit(path, find_passes(track, path, max(tolerance, least), free))
        if len(fit.passes) < 2:
            break
    return fit


def _covered_part(track: Track, path: GroundPath, passes: list[Pass]) -> GroundPath:
    ends = np.sort([path.locate(track.points[[p.start, p.stop - 1]])[0] for p in passes])
    return path.between(np.quantile(ends[:, 0], 0.25), np.quantile(ends[:, 1], 0.75))


def _is_screen(track: Track, fit: _Fit, lenient: bool) -> bool:
    path, passes = fit.path, fit.passes
    if len(passes) < 2:
        return False
    rise = np.ptp([one.height_m for one in passes])
    scatter = np.median([np.std(track.heights[one.start : one.stop]) for one in passes])
    if rise < max(_LEAST_HEIGHT_RANGE_M, _LEAST_HEIGHT_SIGMAS * scatter):
        return False
    if path.closed:
        along = np.concatenate([one.along for one in passes]) % path.length
        steps = np.histogram(along, _SECTORS, (0, path.length))[0]
        laps = steps * track.step_m * _SECTORS / path.length
        fewest = max(_FEWEST_LAPS, _LEAST_LAP_SHARE * np.median(laps))
        return bool(np.quantile(laps, _SECTOR_QUANTILE) > fewest)
    if lenient:
        return True
    if len(path.vertices) > 2 and not candidates.is_bend(path.vertices):
        return False
    # Transits along one line are no curtain: other flying comes between them.
    detours = [(b.start - a.stop) * track.step_m / path.length for a, b in pairwise(passes)]
    whole = sum(one.span_m > _WHOLE_LEG * path.length for one in passes)
    return bool(
        whole >= _FEWEST_LEGS and np.less(detours, _MOST_DETOUR).mean() >= _LEAST_DIRECT_SHARE
    )


def _with_offset_passes(track: Track, fits: list[_Fit], free: Array) -> list[_Fit]:
    """Take in passes that were flown off the line, but belong to its series of levels."""
    widened = []
    for fit in fits:
        near = find_passes(track, fit.path, _OFFSET_TOLERANCE * fit.path.size, free)
        added = [one for one in near if _belongs(track, fit, one)]
        for other in added:
            free[other.steps] = False
        widened.append(_Fit(fit.path, sorted(fit.passes + added, key=lambda one: one.start)))
    return widened


def _belongs(track: Track, fit: _Fit, other: Pass) -> bool:
    apart = min(max(one.start - other.stop, other.start - one.stop) for one in fit.passes)
    levels = distinct_levels([one.height_m for one in fit.passes])
    gap = np.diff(levels).max(initial=0)
    return bool(
        apart * track.step_m < _MOST_OFFSET_DETOUR * fit.path.length
        and other.span_m > _WHOLE_LEG * fit.path.length
        and np.std(track.heights[other.steps]) < _MOST_SCATTER_GAPS * gap
        and _NEAREST_GAPS * gap < np.abs(levels - other.height_m).min() < _FARTHEST_GAPS * gap
    )


def _split_at_pauses(track: Track, fit: _Fit, pause_s: float) -> list[_Fit]:
    series = [[fit.passes[0]]]
    for before, after in pairwise(fit.passes):
        if track.seconds[after.start] - track.seconds[before.stop - 1] > pause_s:
            series.append([])
        series[-1].append(after)
    return [_Fit(fit.path, passes) for passes in series]


def _visits(track: Track, fit: _Fit, single_passes: bool) -> list[_Fit]:
    """Split passes that are hours apart, whatever was flown between them."""
    parts = _split_at_pauses(track, fit, _LONG_GAP_S)
    if len(parts) > 1 and not single_passes:
        parts = [
            replace(part, path=refit(part.path, track.points[steps_of(part.passes)]))
            for part in parts
            if _is_screen(track, part, lenient=True)
        ]
    return [visit for part in parts for visit in _repeats(track, part)]


def _repeats(track: Track, fit: _Fit) -> list[_Fit]:
    """Split a path that was flown anew after a break; a change of battery is no new visit."""
    duration = np.median([track.seconds[p.stop - 1] - track.seconds[p.start] for p in fit.passes])
    first, *later = _split_at_pauses(track, fit, max(_BREAK_S, _BREAK_PASSES * float(duration)))
    visits = [first]
    for part in later:
        pair = visits[-1], part
        if _flown_again(*pair) and all(_is_screen(track, one, lenient=False) for one in pair):
            visits.append(part)
        else:
            visits[-1] = _Fit(fit.path, visits[-1].passes + part.passes)
    return visits


def _flown_again(first: _Fit, second: _Fit) -> bool:
    """Tell a repeat of the first part from a few levels that only fill it in."""
    before, after = (distinct_levels([one.height_m for one in f.passes]) for f in (first, second))
    low, high = (before[0], after[0]), (before[-1], after[-1])
    if min(high) - max(low) <= _LEAST_OVERLAP * (max(high) - min(low)):
        return False
    offsets = np.abs(after[:, None] - before).min(axis=1)
    same_levels = np.median(offsets) < _SAME_LEVEL_GAPS * np.diff(before).min()
    return bool(same_levels or min(len(before), len(after)) >= _FULL_SCREEN_LEVELS)


def _screen(
    track: Track, points: Array, fit: _Fit, pattern: Pattern | None, keep_ends: bool
) -> Screen:
    path = fit.path
    if not (path.closed or keep_ends):
        path = _covered_part(track, path, fit.passes)
    pass_index = np.full(len(points), -1)
    for index, one in enumerate(fit.passes):
        first, last = np.searchsorted(track.sample_steps, [one.start - 0.5, one.stop - 0.5])
        pass_index[first:last] = index
    rows = np.flatnonzero((pass_index >= 0) & track.sample_cruising)
    along, _ = path.locate(points[rows])
    inside = (along >= 0) & (along <= path.length)
    pattern = pattern or ("curtain" if not path.closed else _closed_pattern(track, fit))
    return Screen(pattern, path, rows[inside], along[inside], pass_index[rows[inside]])


def _closed_pattern(track: Track, fit: _Fit) -> Pattern:
    """Tell a spiral, which climbs a quarter of its pitch in a quarter of a lap, from a box."""
    heights = track.heights[steps_of(fit.passes)]
    lap = min(round(fit.path.length / track.step_m), len(heights) - 1)
    pitch = heights[lap:] - heights[:-lap]
    quarter = heights[lap // 4 :][: len(pitch)] - heights[: len(pitch)]
    climbing = np.abs(pitch) > 0.5 * np.median(np.abs(pitch))
    steady = climbing.any() and np.median(quarter[climbing] / pitch[climbing]) > _LEAST_SPIRAL_CLIMB
    return "spiral" if steady else "box"


def _why_none(
    points: Array, heights: Array, pattern: Pattern | None, path: GroundPath | None, single: bool
) -> str:
    advice = (
        "Check the position and height columns and the time window, or state the pattern or path "
        "with `pattern` or `path`."
    )
    centre = np.median(points.real) + 1j * np.median(points.imag)
    if np.quantile(np.abs(points - centre), _HOVER_QUANTILE) < _HOVER_RADIUS_M:
        cause = "the track hardly moves over the ground, as in a hover or a vertical profile"
        advice = "A rate needs legs or laps across the plume."
    elif single and path is None:
        cause = "no long level leg crosses the wind"
    elif np.ptp(heights) < max(_LEAST_HEIGHT_RANGE_M, _ONE_HEIGHT_SHARE * np.median(heights)):
        cause = "the whole track is at one height"
        advice += " If the plume fills a mixed layer, give its depth with `mixed_layer_m`."
    elif path is not None:
        cause = "the track does not follow the stated path at two or more heights"
    else:
        cause = "no loop was flown at two or more heights, and no leg at three or more"
        advice += " For one transect through a mixed layer, give `mixed_layer_m`."
    return f"no {pattern or 'box, spiral or curtain'} was found: {cause}. {advice}"
