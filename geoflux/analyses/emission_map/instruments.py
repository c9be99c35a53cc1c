"""The tracks of each instrument, corrected for the lag and the compass error that they share."""

from collections.abc import Iterator, Sequence

import numpy as np

from geoflux.analyses.emission_map.method import coverage
from geoflux.analyses.emission_map.method.alignment import Alignment, align
from geoflux.analyses.emission_map.tracks import ObservedTrack
from geoflux.core.quality import Finding
from geoflux.dispersion.layout import SiteLayout
from geoflux.dispersion.source_model import coarse_site, point_sources

_LARGE_ROTATION_DEG = 10  # a judgement: beyond this, the flights' own mass balances are off too


def align_tracks(
    tracks: Sequence[ObservedTrack],
    layout: SiteLayout,
    compass_sd_deg: float,
    findings: list[Finding],
) -> list[tuple[ObservedTrack, Alignment]]:
    """Return each track as corrected, with what was found of its instrument."""
    if layout.grid is None and len(layout.points) == 1:
        # One known source cannot move, and the inversion turns each flight's wind to meet it.
        return [(track, Alignment.none()) for track in tracks]
    flights = [track.observations for track in tracks]
    elevated_m = coverage.unexplained_height(flights, point_sources(layout.points).heights_m)
    places = np.concatenate([flight.places for flight in flights])
    site = coarse_site(layout.outline, layout.points, places, elevated_m)
    groups: dict[object, list[ObservedTrack]] = {}
    # Surveys say most of where the leaks are, so their instruments go first and help the others.
    for track in sorted(tracks, key=lambda track: track.observations.has_levels):
        flight = track.given.flight
        key = flight.instrument, flight.is_lag_known, track.observations.wind_on_board
        groups.setdefault(key, []).append(track)
    done: dict[ObservedTrack, tuple[ObservedTrack, Alignment]] = {}
    for group in groups.values():
        is_lag_known = group[0].given.flight.is_lag_known
        aligned = [track.observations for track, _ in done.values()]
        own = [one.observations for one in group]
        found = align(own, aligned, site, np.radians(compass_sd_deg), is_lag_known=is_lag_known)
        done |= {one: (one.corrected(found.lag_s, found.wind_factor), found) for one in group}
        names = ", ".join(track.given.name for track in group)
        findings += [one.about(names) if len(groups) > 1 else one for one in _findings(found)]
    return [done[track] for track in tracks]


def _findings(found: Alignment) -> Iterator[Finding]:
    low, high = found.lag_s + np.quantile(found.lag_errors_s, [0.025, 0.975])
    if not found.is_lag_known:
        yield Finding(
            "lag_unknown",
            "note",
            f"Nothing shows the inlet's lag, which is taken as {found.lag_s:.0f} s. The radii and "
            f"ranges allow for {max(low, 0):.0f} to {high:.0f} s.",
            "Measure it with a puff of gas and state it with `inlet_lag_s`, even if it is 0, or "
            "fly legs both ways.",
        )
    elif found.lag_s:
        message = (
            f"The inlet is {found.lag_s:.1f} s late ({low:.1f} to {high:.1f}), which is corrected."
        )
        yield Finding("lag_found", "note", message, "State it for each flight with `inlet_lag_s`.")
    if found.is_reversed:
        yield Finding(
            "wind_reversed",
            "caution",
            "The wind is given as where it blows towards, not where it comes from, and is reversed.",
            "Read its column as `columns.wind_towards`.",
        )
    if degrees := float(np.degrees(found.rotation)):
        error = np.degrees(np.std(found.rotation_errors))
        yield Finding(
            "compass_error",
            "caution" if abs(degrees) > _LARGE_ROTATION_DEG else "note",
            f"The plumes show that the wind's direction reads {abs(degrees):.0f}° too "
            f"{'high' if degrees > 0 else 'low'} (± {2 * error:.0f}°), which is corrected.",
            "Check the compass. If it points to magnetic north, give `declination_deg`.",
        )
