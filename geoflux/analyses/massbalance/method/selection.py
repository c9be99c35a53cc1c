"""The samples that make a screen's wall, and what stands in for those that are missing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.analyses.massbalance.method.airborne import PreparedFlight
from geoflux.analyses.massbalance.method.layer import STATED_DEPTH_SHARE, MixedLayer, layer_top
from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.core import air
from geoflux.core.arrays import Array, group_means, runs
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.geometry.passes import distinct_levels
from geoflux.geometry.screen import Screen
from geoflux.signals.airborne import FEWEST_SAMPLES, wind_of
from geoflux.signals.merge import resample

# These are judgements, made on simulated untidy flights.
_LONE_GAP, _FEWEST_GAPS = 2.5, 3  # times the next largest gap between levels, of at least so many
_ABOVE_LAYER_SHARES = (0.02, 0.7)  # of the samples, between which a step can be the layer's top
# A part holds the plume if it varies by this share of the most elsewhere, and by this many sigmas.
_PLUME_ABOVE_STEP, _PLUME_IN_LONE_PASS, _PLUME_SIGMAS = 0.7, 0.3, 3
_PROFILE_MARGIN_S = 1800.0
_WIND_MEMORY_S = 120.0
_FEWEST_STUCK, _BREEZE_M_S, _BREEZE_QUANTILE = 10, 2.0, 0.9  # so many zeros in a breeze are a fault


@dataclass(frozen=True, eq=False)
class Selection:
    """The samples of a screen, which all have a wind and at least one gas."""

    screen: Screen
    samples: pd.DataFrame
    layer: MixedLayer | None  # that the wall reaches the top of
    detected_layer: MixedLayer | None  # that the flight shows, where none was stated


def select(
    airborne: PreparedFlight, screen: Screen, settings: MassBalanceSettings, notes: Notes
) -> Selection:
    """Leave out what lies above the wall, bridge the wind's gaps, and turn a curtain downwind."""
    track = airborne.samples
    has_gas = track[[f"{gas}_ppm" for gas in airborne.gases]].notna().any(axis=1).to_numpy()
    screen = _enough(screen.only(has_gas[screen.rows]), "a gas reading")
    heights = track["height_m"].to_numpy()
    layer = detected = None
    if settings.mixed_layer_m:
        layer = MixedLayer(settings.mixed_layer_m, STATED_DEPTH_SHARE * settings.mixed_layer_m)
    elif detected := _detect_layer(airborne, screen):
        # A step with the plume above it is no lid: the analyser may have jumped.
        above = heights[screen.rows] > detected.depth_m
        fewest, most = _ABOVE_LAYER_SHARES
        is_cut = fewest < above.mean() < most
        if is_cut and not _holds_plume(airborne, screen, above, _PLUME_ABOVE_STEP):
            layer = detected
    if layer:
        inside = heights[screen.rows] < layer.depth_m
        if not inside.all():
            notes.add(
                "above_mixed_layer",
                f"{(~inside).sum():,} samples above the mixed layer, at {layer.depth_m:.0f} m, are "
                "left out: that air has another background.",
            )
        screen = _enough(screen.only(inside), "a height within `mixed_layer_m`")
    else:
        screen = _without_lone_top(airborne, screen, notes)

    samples = _with_wind(track.iloc[screen.rows].reset_index(drop=True), screen, settings)
    if not screen.path.closed and normal_wind(screen, wind_of(samples)).mean() < 0:
        screen = screen.reversed()
    samples = samples.assign(
        along_m=screen.along_m,
        pass_index=screen.pass_index,
        normal_wind_m_s=normal_wind(screen, wind_of(samples)),
    )
    if screen.column_index is not None:
        samples = samples.assign(column_index=screen.column_index)
    return Selection(screen, samples, layer, detected)


def normal_wind(screen: Screen, wind: Array | complex) -> Array:
    """Return U⊥ = U_east dy/ds − U_north dx/ds at each sample, positive outward."""
    normals = -1j * screen.path.tangents[screen.path.edge_at(screen.along_m)]
    return np.asarray((wind * normals.conj()).real)


def levels_of(screen: Screen, heights: Array) -> Array:
    """Return the distinct heights of a screen's passes, lowest first, from its samples' heights."""
    return distinct_levels(pd.Series(heights).groupby(screen.pass_index).median().to_numpy())


def _enough(screen: Screen, what: str) -> Screen:
    if len(screen.rows) < FEWEST_SAMPLES:
        raise InputError(
            f"only {len(screen.rows)} samples on the {screen.pattern} have {what}, which is too few."
        )
    return screen


def _detect_layer(airborne: PreparedFlight, screen: Screen) -> MixedLayer | None:
    """Look for a mixed layer's top in the screen and the climbs around it, tracer by tracer."""
    track = airborne.samples
    first, last = track["seconds"].to_numpy()[screen.rows[[0, -1]]]
    near = track[track["seconds"].between(first - _PROFILE_MARGIN_S, last + _PROFILE_MARGIN_S)]
    heights = near["height_m"].to_numpy()
    tracers = [near[f"{gas}_ppm"].to_numpy() for gas in airborne.gases]
    if "temperature_c" in near:
        tracers.insert(0, air.potential_temperature_k(near["temperature_c"].to_numpy(), heights))
    return next(filter(None, (layer_top(heights, tracer) for tracer in tracers)), None)


def _holds_plume(airborne: PreparedFlight, screen: Screen, part: Array, share: float) -> bool:
    """Tell whether some gas varies along a part's passes by this share of the most elsewhere."""
    for gas in airborne.gases:
        values = airborne.samples[f"{gas}_ppm"].iloc[screen.rows]
        swings = values.groupby([screen.pass_index, part]).transform("std").fillna(0)
        noise = values.diff().abs().median()
        if swings[part].max() > max(_PLUME_SIGMAS * noise, share * swings[~part].max()):
            return True
    return False


def _without_lone_top(airborne: PreparedFlight, screen: Screen, notes: Notes) -> Screen:
    """Leave out a clean leg far above the rest, which says nothing of the air in between."""
    heights = airborne.samples["height_m"].to_numpy()[screen.rows]
    levels = levels_of(screen, heights)
    gaps = np.diff(levels)
    if len(gaps) < _FEWEST_GAPS or gaps[-1] < _LONE_GAP * gaps[:-1].max():
        return screen
    lone = heights > levels[-2] + gaps[:-1].max()
    if _holds_plume(airborne, screen, lone, _PLUME_IN_LONE_PASS):
        return screen
    message = f"The pass at {levels[-1]:.0f} m lies far above the others, so the wall ends at"
    notes.add("lone_top_pass", f"{message} {levels[-2]:.0f} m.")
    return screen.only(~lone)


def _with_wind(
    samples: pd.DataFrame, screen: Screen, settings: MassBalanceSettings
) -> pd.DataFrame:
    """Fill a missing wind with the flight's own profile, scaled by the wind before and after."""
    wind = wind_of(samples)
    missing = ~np.isfinite(wind)
    # An anemometer that has stopped often logs zeros.
    if np.quantile(np.abs(np.nan_to_num(wind)), _BREEZE_QUANTILE) > _BREEZE_M_S:
        for start, stop in runs(wind == 0):
            missing[start:stop] |= stop - start >= _FEWEST_STUCK
    if not missing.any():
        return samples
    if (~missing).sum() < FEWEST_SAMPLES:
        raise InputError(
            f"only {(~missing).sum()} samples on the {screen.pattern} have a wind, which is too few. "
            "Check that the files cover the same time, or state it with `wind_speed_m_s`."
        )
    seconds, heights = samples["seconds"].to_numpy(), samples["height_m"].to_numpy()
    logarithmic = np.maximum(air.log_wind_ratio(heights, 10, settings.roughness_m), 0.1)
    passes = screen.pass_index[~missing]
    at, speed = (group_means(passes, x[~missing]) for x in (heights, np.abs(wind) / logarithmic))
    order = np.argsort(at)[: np.isfinite(at).sum()]
    profile = logarithmic * np.maximum(np.interp(heights, at[order], speed[order]), 0.01)
    relative = (wind / profile)[~missing]
    known = seconds[~missing]
    east, north = (
        np.interp(seconds, known, resample(known, part, known, window_s=_WIND_MEMORY_S)) * profile
        for part in (relative.real, relative.imag)
    )
    return samples.assign(
        wind_east_m_s=np.where(missing, east, wind.real),
        wind_north_m_s=np.where(missing, north, wind.imag),
        wind_estimated=missing,
    )
