"""One screen's samples, kriged to its wall: what every estimate from that screen starts from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from geoflux.analyses.massbalance.method.airborne import PreparedFlight
from geoflux.analyses.massbalance.method.budget import (
    DENSITY_SCALE_HEIGHT_M,
    AirFlow,
    density_trend,
)
from geoflux.analyses.massbalance.method.clean_air import (
    DRIFT_SHARE,
    SLOPING_END,
    STEEP_END,
    clean_air_nearby,
    end_slope,
    wall_background,
)
from geoflux.analyses.massbalance.method.fills import choose_fill, fill_below
from geoflux.analyses.massbalance.method.layer import LayerInterpolator, MixedLayer
from geoflux.analyses.massbalance.method.selection import Selection, levels_of, select
from geoflux.analyses.massbalance.settings import Fill, MassBalanceSettings
from geoflux.core.arrays import Array, group_means
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.geometry.mesh import Mesh, build_mesh
from geoflux.geometry.screen import Screen
from geoflux.kriging.settings import Variogram
from geoflux.kriging.targets import Targets
from geoflux.kriging.variogram import fit_variogram
from geoflux.kriging.wall import Kriger, make_kriger, merge_coincident
from geoflux.signals.airborne import FEWEST_SAMPLES, wind_of
from geoflux.signals.background import Background, constant_background

_BACKGROUND_WINDOW_S = 210.0  # Han et al. (2024) smooth over three to four minutes
# The rest are judgements.
_CLEANEST_QUANTILE = 0.02
_MOST_CLEAN_SHARE = 0.8  # a fit that calls more of a sloping curtain clean has followed the plume
_MERGE_ALONG, _MERGE_UP = 1 / 4, 1 / 3  # of the gap between levels; nearer samples are merged
_FEWEST_MERGED = 200  # along the path


@dataclass(frozen=True, eq=False)
class WallGas:
    """One gas on a wall: its background, and its enhancement before and after kriging."""

    background: Background
    at_samples: Array  # the enhancement, in ppm
    kriged: Array  # NaN below the lowest level
    fill: Fill
    filled: Array
    end_slope: float  # 0 if the background rests on clean air


@dataclass(frozen=True, eq=False)
class Wall:
    """A screen's mesh, its kriging weights, and the air and gases that they give."""

    screen: Screen
    samples: pd.DataFrame
    mesh: Mesh
    levels_m: Array
    layer: MixedLayer | None
    variogram: Variogram
    merging: sparse.csr_array
    kriger: Kriger
    flow: AirFlow
    background_window_s: float
    gases: dict[str, WallGas]
    has_step: bool = False  # whether the background jumps at some height within the wall

    @cached_property
    def level_gap_m(self) -> float:
        return _level_gap(self.levels_m)

    @property
    def lowest_gap_m(self) -> float:
        return _level_gap(self.levels_m[:2])

    def krige(self, values: Array) -> Array:
        return self.kriger(self.merging @ values)

    def fill(self, kriged: Array, fill: Fill) -> Array:
        return fill_below(self.mesh, kriged, fill, self.lowest_gap_m)

    def rate_from(self, gas: str, at_samples: Array) -> float:
        """Return the rate in kg/h that these enhancements would give."""
        return self.flow.budget(gas, self.fill(self.krige(at_samples), self.gases[gas].fill)).rate


@dataclass(frozen=True, eq=False)
class ScreenWalls:
    """The wall of each gas. Gases with the same samples share one, and all lie on ``mesh``."""

    selection: Selection
    mesh: Mesh
    of_gas: dict[str, Wall]

    @property
    def best_sampled(self) -> Wall:
        return max(self.of_gas.values(), key=lambda wall: len(wall.samples))


def _level_gap(levels: Array) -> float:
    return float(np.median(np.diff(levels))) if len(levels) > 1 else max(float(levels[0]), 1.0)


def build_wall(
    airborne: PreparedFlight, screen: Screen, settings: MassBalanceSettings, notes: Notes
) -> ScreenWalls:
    """Subtract each background, krige gas, wind and density to the mesh, and fill to the ground.

    Each gas uses its own samples, so one that drops out costs the others nothing.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 2.5.
    """
    selection = select(airborne, screen, settings, notes)
    screen, heights, layer = (
        selection.screen,
        selection.samples["height_m"].to_numpy(),
        selection.layer,
    )
    mesh = build_mesh(
        screen, heights, settings.cell_m, airborne.ground_at, layer.depth_m if layer else None
    )
    present = {gas: selection.samples[f"{gas}_ppm"].notna().to_numpy() for gas in airborne.gases}
    walls: dict[str, Wall] = {}
    for gas, kept in present.items():
        if gas in walls:
            continue
        own = screen.only(kept)
        if kept.sum() < FEWEST_SAMPLES or (not layer and len(levels_of(own, heights[kept])) < 2):
            message = (
                f"{GASES[gas].formula} is left out of a {screen.pattern}: only {kept.mean():.0%} "
                "of its samples have it, on fewer than two whole levels."
            )
            notes.add("gas_left_out", message, subject=gas)
            continue
        alike = [other for other in present if np.array_equal(present[other], kept)]
        part = replace(
            selection, screen=own, samples=selection.samples[kept].reset_index(drop=True)
        )
        own_mesh = mesh if kept.all() or layer else mesh.sampled_by(own, heights[kept])
        walls |= dict.fromkeys(alike, _wall(airborne, part, own_mesh, alike, settings, notes))
    if not walls:
        raise InputError("only one level has gas readings. Check the files' clocks and gaps.")
    return ScreenWalls(selection, mesh, {gas: walls[gas] for gas in present if gas in walls})


def _wall(
    airborne: PreparedFlight,
    selection: Selection,
    mesh: Mesh,
    gases: list[str],
    settings: MassBalanceSettings,
    notes: Notes,
) -> Wall:
    screen, samples = selection.screen, selection.samples
    seconds, heights = samples["seconds"].to_numpy(), samples["height_m"].to_numpy()
    levels = levels_of(screen, heights)
    legs = screen.pass_index if screen.column_index is None else screen.column_index
    window = settings.background_window_s or max(
        _BACKGROUND_WINDOW_S, float(samples["seconds"].groupby(legs).agg(np.ptp).median())
    )
    backgrounds = {
        gas: _background(airborne, selection, gas, window, settings, notes) for gas in gases
    }
    excess = {gas: samples[f"{gas}_ppm"].to_numpy() - backgrounds[gas][0].values for gas in gases}
    clearest = max(gases, key=lambda gas: np.std(excess[gas]) / backgrounds[gas][0].noise)
    variogram, merging, kriger = _interpolation(selection, mesh, levels, excess[clearest], settings)

    shear = _speed_profile(samples, levels)
    wind = merging @ (wind_of(samples) / shear(heights))
    density = samples["air_density_kg_m3"].to_numpy()
    at_ground = merging @ (density * np.exp(heights / DENSITY_SCALE_HEIGHT_M))
    flow = AirFlow.down_to_ground(
        mesh,
        (kriger(wind.real) + 1j * kriger(wind.imag)) * shear(mesh.heights)[:, None],
        kriger(at_ground) * np.exp(-mesh.heights / DENSITY_SCALE_HEIGHT_M)[:, None],
        density_trend(seconds, heights, density),
        settings.roughness_m,
    )
    wall = Wall(
        screen,
        samples,
        mesh,
        levels,
        selection.layer,
        variogram,
        merging,
        kriger,
        flow,
        window,
        {},
        has_step=selection.detected_layer is not None and selection.layer is None,
    )
    on_wall = {gas: _wall_gas(wall, *backgrounds[gas], excess[gas], settings) for gas in gases}
    return replace(wall, gases=on_wall)


def _background(
    airborne: PreparedFlight,
    selection: Selection,
    gas: str,
    window_s: float,
    settings: MassBalanceSettings,
    notes: Notes,
) -> tuple[Background, float]:
    """Fit the background, and return it with the slope of the curtain's cleaner end."""
    screen, samples = selection.screen, selection.samples
    values, formula = samples[f"{gas}_ppm"].to_numpy(), GASES[gas].formula
    if (stated := settings.background_ppm.get(gas)) is not None:
        message = f"The {formula} background is {stated:g} ppm, as stated (`background_ppm`)."
        notes.add("stated_background", message, subject=gas)
        return constant_background(values, stated, DRIFT_SHARE * stated), 0.0
    fitted = wall_background(screen, samples, gas, window_s, settings.background)
    slope = end_slope(screen, values - fitted.values, gas)
    if abs(slope) < SLOPING_END:
        return fitted, abs(slope)
    if slope > 0 and (clean := clean_air_nearby(airborne.samples, screen, samples, gas, fitted)):
        message = f"The curtain's ends are in the {formula} plume, so its background is the"
        notes.add(
            "nearby_background", f"{message} {clean.ppm:.5g} ppm measured {clean.where}.", "", gas
        )
        return constant_background(values, clean.ppm, clean.error_ppm), 0.0
    # The cleanest air that was seen at least makes the rate a lower bound.
    cleanest = float(
        np.quantile(values, _CLEANEST_QUANTILE if slope > 0 else 1 - _CLEANEST_QUANTILE)
    )
    slope = max(abs(slope), abs(end_slope(screen, values, gas)))
    if slope >= STEEP_END or np.mean(fitted.clean) > _MOST_CLEAN_SHARE:
        fitted = constant_background(values, cleanest, DRIFT_SHARE * cleanest)
    return fitted, slope


def _interpolation(
    selection: Selection, mesh: Mesh, levels: Array, excess: Array, settings: MassBalanceSettings
) -> tuple[Variogram, sparse.csr_array, Kriger]:
    screen, heights = selection.screen, selection.samples["height_m"].to_numpy()
    if selection.layer:
        unmerged = sparse.eye_array(len(heights), format="csr")
        unused = Variogram(range_m=screen.path.length)
        return unused, unmerged, LayerInterpolator(screen, heights, levels, mesh)
    gap = _level_gap(levels)
    if screen.column_index is None:
        spacing = min(_MERGE_ALONG * gap, screen.path.length / _FEWEST_MERGED)
        spacing = max(float(np.median(mesh.widths)), spacing)
        merging = merge_coincident(screen.along_m, heights, spacing, _MERGE_UP * gap)
    else:
        merging = merge_coincident(screen.column_index, screen.pass_index, 1, 1)
    along, up = merging @ screen.along_m, merging @ heights
    period = screen.path.period
    variogram = settings.kriging.variogram or fit_variogram(
        along, up, merging @ excess, max(gap, np.diff(levels).max() / 2), period
    )
    targets = Targets(mesh.along, mesh.heights, mesh.lowest_row, period)
    return variogram, merging, make_kriger(along, up, targets, variogram, settings.kriging)


def _speed_profile(samples: pd.DataFrame, levels: Array) -> Callable[[Array], Array]:
    """Return the wind's profile: the mean speed of each level, joined in log height.

    The wind is kriged relative to this. A straight line between two low levels would cut under
    the curve of the wind's profile, and lose several per cent of a low plume.
    """
    heights = samples["height_m"].to_numpy()
    nearest = np.searchsorted((levels[1:] + levels[:-1]) / 2, heights)
    speeds = np.fmax(group_means(nearest, np.abs(wind_of(samples)), len(levels)), 0.1)

    def log_height(height: Array) -> Array:
        return np.asarray(np.log(np.maximum(height, levels[0]) - min(0, levels[0]) + 0.1))

    return lambda height: np.interp(log_height(height), log_height(levels), speeds)


def _wall_gas(
    wall: Wall, background: Background, slope: float, excess: Array, settings: MassBalanceSettings
) -> WallGas:
    kriged = wall.krige(excess)
    if settings.fill != "auto":
        fill = settings.fill
    elif wall.layer:
        fill = "constant"
    else:
        per_level = len(excess) / len(wall.levels_m)
        line_noise = background.noise * wall.mesh.path.length / np.sqrt(per_level)
        fill = choose_fill(wall.mesh, kriged, wall.lowest_gap_m, line_noise)
    return WallGas(background, excess, kriged, fill, wall.fill(kriged, fill), slope)
