"""The uncertainty of a rate: each term is the change when one thing is altered and all redone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import exprel, ndtr, stdtrit

from geoflux.analyses.massbalance.method.budget import AirFlow
from geoflux.analyses.massbalance.method.clean_air import wall_background
from geoflux.analyses.massbalance.method.detection import CRITICAL_SDS, RANGE_SDS, WallNoise
from geoflux.analyses.massbalance.method.field import GasField, at_any_height
from geoflux.analyses.massbalance.method.fills import FILLS
from geoflux.analyses.massbalance.method.holes import Hole, largest_hole
from geoflux.analyses.massbalance.method.plume import GROWTH, GROWTH_SD, Plume
from geoflux.analyses.massbalance.method.sampling import crossings, variability
from geoflux.analyses.massbalance.method.wall import Wall
from geoflux.analyses.massbalance.settings import BackgroundKind, Fill, MassBalanceSettings
from geoflux.core import air
from geoflux.core.arrays import Array, in_quadrature
from geoflux.core.repeats import SYSTEMATIC_TERMS, Z_95
from geoflux.signals.background import refit_background

TERM_LABELS = {
    "sampling": "Sampling a moving plume",
    "interpolation": "Interpolation between levels",
    "background": "Background",
    "wind_profile": "Wind not measured on board",
    "inlet_lag": "Inlet's lag",
    "analyser": "Analyser",
    "wind": "Wind speed and direction",
    "wind_calibration": "Wind calibration",
    "air_density": "Air density",
    "fill": "Fill below the lowest level",
    "lid": "Mixing ratio at the lid",
    "box_height": "Height of the top",
    "deconvolution": "Deconvolution",
}
PUBLISHED_TERMS = tuple(TERM_LABELS)[5:]
# A Gaussian whose ends, rising by r of its peak, are taken for background loses about 7.5 r².
_UNDER_BACKGROUND = 7.5
# The rest are judgements. benchmarks/bench_interval.py measures the coverage that they give.
_ROUGHNESS_FACTOR, _WINDOW_FACTOR = 3.0, 2.0  # by which each may be out
_STATED_WIND_SHARE, _BRIDGED_WIND_SHARE = 0.15, 0.1
_LEAST_LAGGED_SHARE = 0.5  # of the rate
_DENSITY_QUANTILES = (0.005, 0.995)
_MISSED_FACTOR, _LEAST_SEEN_SHARE = 2, 0.2  # the range allows for twice what passes by unseen
_MOST_SKEW = 1.0
_BLANK_FREEDOM = 30  # where there is no plume


@dataclass(frozen=True)
class Uncertainty:
    """The uncertainty of a rate, in kg/h. Each term is one standard uncertainty."""

    terms: dict[str, float]
    interval_95: tuple[float, float]
    rate_by_fill: dict[Fill, float]
    detection_limit: float
    unseen: float  # what the fitted plumes carry over the top level and past the ends
    hole: Hole | None = None
    above_top: float = 0.0  # what they would lose over the top level alone
    shared_95: tuple[float, float] = (0.0, 0.0)  # the reach, below and above, of what repeats share

    def stands_out(self, rate: float) -> bool:
        """Tell whether a rate is more than the sensor and the background would give with no source."""
        return abs(rate) > CRITICAL_SDS * self.terms["background"]

    @property
    def systematic(self) -> float:
        """The part that flying again with the same instruments and levels would not average away."""
        shared = (self.terms[name] for name in SYSTEMATIC_TERMS if name != "fill")
        return in_quadrature(*shared, self.terms["fill"] / Z_95, self.unseen)

    @property
    def published_total(self) -> float:
        """The terms of Han's and Sun's budgets alone, in quadrature."""
        return in_quadrature(*(self.terms[name] for name in PUBLISHED_TERMS))


def estimate_uncertainty(
    wall: Wall,
    noise: WallNoise,
    background_sd: float,
    plumes: Sequence[Plume],
    settings: MassBalanceSettings,
    mast_height_m: float | None,
    spreading_kg_h: float = 0.0,
) -> Uncertainty:
    """Estimate each term as |E′ − E| with one input altered, and add them in quadrature.

    Parameters
    ----------
    background_sd
        The background's term, from ``background_error``.
    mast_height_m
        Of the anemometer, if the wind was not measured on board.
    spreading_kg_h
        The part of the rate that is not in the wall's cells.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 5.3; Sun et al., section 4.4. The terms for sampling,
    interpolation, background, the wind's profile and the lag are in neither.
    """
    field = noise.field
    gas, flow, filled = field.gas, wall.flow, field.enhancement
    rate = flow.budget(gas, filled).rate

    def change(*flows: AirFlow) -> float:
        return max(abs(other.budget(gas, filled).rate - rate) for other in flows)

    by_fill = {
        fill: flow.budget(gas, wall.fill(wall.gases[gas].kriged, fill)).rate + spreading_kg_h
        for fill in FILLS
    }
    unsteady = [variability(field, plume) for plume in plumes]
    errors = [u.relative_error() * p.wall_rate_kg_h for u, p in zip(unsteady, plumes, strict=True)]
    hole, total = largest_hole(field, plumes), rate + spreading_kg_h
    late = _lag_reaches(wall, field, rate) if plumes else np.zeros(2)
    accuracy = settings.accuracy
    faster = accuracy.wind_speed_m_s * np.exp(1j * np.angle(flow.wind))
    turn = np.exp(1j * np.radians(accuracy.wind_direction_deg))
    densities = np.quantile(field.column("air_density_kg_m3"), _DENSITY_QUANTILES)
    lowering = wall.layer.error_m if wall.layer else wall.level_gap_m
    terms = {
        "sampling": in_quadrature(*errors),
        "interpolation": in_quadrature(
            _interpolation(field, plumes),
            hole.error_kg_h if hole else 0.0,
            spreading_kg_h * GROWTH_SD / GROWTH,
        ),
        "background": background_sd,
        "wind_profile": in_quadrature(
            change(*_other_profiles(flow, settings, mast_height_m)),
            _BRIDGED_WIND_SHARE * estimated_wind_share(field) * total,
        ),
        "inlet_lag": float(late.max()) / Z_95,
        "analyser": abs(total) * accuracy.analyser_pct / 100,
        "wind": in_quadrature(
            change(replace(flow, wind=flow.wind + faster)),
            change(*(replace(flow, wind=flow.wind * t) for t in (turn, turn.conjugate()))),
        ),
        "wind_calibration": abs(total) * accuracy.wind_calibration_pct / 100,
        "air_density": change(
            *(replace(flow, density=np.full(filled.shape, d)) for d in densities)
        ),
        "fill": max(abs(other - total) for other in by_fill.values()),
        "lid": _lid(wall, field, rate),
        "box_height": change(flow.lowered(wall.mesh.height_edges[-1] - lowering)),
        "deconvolution": _deconvolution(wall, gas, rate),
    }
    freedom = unsteady[np.argmax(np.abs(errors))].degrees_of_freedom if plumes else _BLANK_FREEDOM
    gross = sum(abs(plume.wall_rate_kg_h) for plume in plumes)
    unseen = sum(
        max(_missed_kg_h(field, plume), _tail_kg_h(field, plume), key=abs) for plume in plumes
    )
    unseen += _UNDER_BACKGROUND * wall.gases[gas].end_slope ** 2 * total
    one_sided = np.hypot(_MISSED_FACTOR * np.maximum([-unseen, unseen], 0), late)
    if not plumes:
        one_sided += noise.absorbed_kg_h * np.array([gas == "co2", True])
    whole, shared = _reaches(total, terms, freedom, gross, one_sided, wall.layer is not None)
    return Uncertainty(
        terms,
        (total - float(whole[0]), total + float(whole[1])),
        by_fill,
        noise.detection_limit(background_sd),
        unseen,
        hole,
        sum(_missed_kg_h(field, plume, past_the_ends=False) for plume in plumes),
        (float(shared[0]), float(shared[1])),
    )


def _reaches(
    rate: float,
    terms: dict[str, float],
    freedom: float,
    gross: float,
    one_sided: Array,
    has_layer: bool,
) -> tuple[Array, Array]:
    """Return how far the 95 % range reaches below and above, and how far its shared part does.

    It is skewed, since a plume is more often missed than caught twice.
    """
    # The fill's term is the farthest of four alternatives: a bound rather than a deviation.
    factors = {"sampling": float(stdtrit(freedom, 0.975)), "fill": 1.0, "background": 0.0}
    factors["inlet_lag"] = 0.0  # It is among the one-sided errors.
    reach = {name: factors.get(name, Z_95) * value for name, value in terms.items()}
    width = in_quadrature(*reach.values())
    skew = width / gross * float(np.clip(rate / gross, -1, 1)) if gross else 0.0
    stretch = exprel(np.minimum([-skew, skew], _MOST_SKEW))
    # A top that is too low loses gas on every flight. A layer's depth may be out either way.
    top = reach["box_height"] * (np.array([rate < 0, rate >= 0]) | has_layer)
    shared = np.hypot(in_quadrature(*(reach[name] for name in SYSTEMATIC_TERMS)), top)
    whole = np.hypot(RANGE_SDS * terms["background"], width * stretch)
    return np.hypot(whole, one_sided), np.hypot(shared * stretch, one_sided)


def _lag_reaches(wall: Wall, field: GasField, rate: float) -> Array:
    """Return how far below and above the rate would lie without each lag that may be in it.

    A lag that would put the plume where the wind does not carry it through the wall is ruled out.
    """
    rates = [wall.rate_from(field.gas, field.without_lag(lag)) for lag in field.lags_s]
    changes = [other - rate for other in rates if other * rate > _LEAST_LAGGED_SHARE * rate**2]
    return np.abs([min([0.0, *changes]), max([0.0, *changes])])


def background_error(wall: Wall, noise: WallNoise, rate: float) -> float:
    """Return the standard uncertainty from the sensor's noise, and from the choice of background."""
    field = noise.field
    seconds, values = field.column("seconds"), field.column(f"{field.gas}_ppm")
    fitted = wall.gases[field.gas].background
    others = [
        refit_background(fitted, seconds, values, factor * wall.background_window_s)
        for factor in (1 / _WINDOW_FACTOR, _WINDOW_FACTOR)
    ]
    if wall.has_step:
        # No smooth curve follows a jump, so each pass is also set on its own lower quartile.
        by_pass = pd.Series(values - fitted.values).groupby(field.column("pass_index"))
        others.append(fitted.values + by_pass.transform("quantile", 0.25).to_numpy())
    change = max(abs(wall.rate_from(field.gas, values - other) - rate) for other in others)
    return in_quadrature(noise.rate_sd, change)


def _interpolation(field: GasField, plumes: Sequence[Plume]) -> float:
    """Compare kriging with the sum by levels, and add what a thin plume hides between levels."""
    differences = []
    for plume in () if field.mixed_layer_m else plumes:
        whole_height = at_any_height(plume.patch)
        kriged = field.cell_rates[field.cells_in(whole_height) & field.mesh.flown].sum()
        aliasing = np.sqrt(2) * np.exp(-2 * (np.pi / spacing_ratio(field, plume)) ** 2)
        summed = crossings(field, field.samples_in(whole_height)).rate
        differences += [float(kriged - summed), float(aliasing * plume.wall_rate_kg_h)]
    return in_quadrature(*differences)


def _other_profiles(
    flow: AirFlow, settings: MassBalanceSettings, mast_height_m: float | None
) -> list[AirFlow]:
    stated = settings.wind_speed_m_s is not None
    reference = settings.wind_height_m if stated else mast_height_m
    flows = [replace(flow, wind=flow.wind * (1 + stated * _STATED_WIND_SHARE))]
    if reference is not None:
        heights = np.maximum(flow.mesh.heights[:, None], flow.mesh.lowest_m)
        used = np.maximum(air.log_wind_ratio(heights, reference, settings.roughness_m), 1e-3)
        for factor in (_ROUGHNESS_FACTOR, 1 / _ROUGHNESS_FACTOR):
            other = air.log_wind_ratio(heights, reference, settings.roughness_m * factor)
            flows.append(replace(flow, wind=flow.wind * other / used))
    return flows


def _lid(wall: Wall, field: GasField, rate: float) -> float:
    heights = field.column("height_m")
    lowest = min(wall.levels_m[-1] - wall.level_gap_m / 2, heights.max() - 1e-6)
    top = field.at_samples[heights > lowest]
    mean = float(np.average(field.enhancement[-1], weights=wall.mesh.widths))
    shifted = mean + 2 * float(top.std()) / np.sqrt(len(top))
    return abs(wall.flow.budget(field.gas, field.enhancement, at_lid=shifted).rate - rate)


def _deconvolution(wall: Wall, gas: str, rate: float) -> float:
    unrestored = wall.samples.get(f"{gas}_unrestored_ppm")
    if unrestored is None or unrestored.isna().all():
        return 0.0
    values = unrestored.interpolate(limit_direction="both")
    samples = wall.samples.assign(**{f"{gas}_ppm": values})
    background = wall.gases[gas].background
    kind: BackgroundKind = "smooth" if background.is_smooth else "levels"
    if background.clean.any():
        background = wall_background(wall.screen, samples, gas, wall.background_window_s, kind)
    return abs(wall.rate_from(gas, values.to_numpy() - background.values) - rate)


def _missed_kg_h(field: GasField, plume: Plume, past_the_ends: bool = True) -> float:
    """Return what the fitted plume carries over the top level, and past a curtain's ends."""
    mesh, seen = field.mesh, 1.0
    if plume.patch.height_m[1] >= mesh.heights[-1] and not field.mixed_layer_m:
        top = mesh.height_edges[-1] - mesh.ground_m.mean()
        seen -= sum(ndtr((sign * plume.height_m - top) / plume.sigma_z_m) for sign in (1, -1))
    if past_the_ends and not mesh.path.closed:
        ends = ((mesh.path.vertices - plume.source.crossing) / plume.source.downwind).imag
        seen *= ndtr(ends.max() / plume.sigma_y_m) - ndtr(ends.min() / plume.sigma_y_m)
    return plume.wall_rate_kg_h * (1 / max(float(seen), _LEAST_SEEN_SHARE) - 1)


def _tail_kg_h(field: GasField, plume: Plume) -> float:
    """Return what passes above the top if the plume thins exponentially, as one from the ground does.

    A Gaussian that is fitted to the lowest part of such a plume falls off far too soon.
    """
    mesh = field.mesh
    if plume.patch.height_m[1] < mesh.heights[-1] or field.mixed_layer_m:
        return 0.0
    cells = field.cells_in(plume.patch)
    profile = (np.sign(plume.peak_ppm) * field.enhancement * cells) @ mesh.widths
    if profile[-1] <= 0:
        return 0.0
    peak, depth = int(profile.argmax()), float(np.ptp(mesh.height_edges))
    decay = np.log(profile[peak] / profile[-1]) / max(mesh.heights[-1] - mesh.heights[peak], 1e-9)
    line_rate = (field.cell_rates * cells)[-1].sum() / np.diff(mesh.height_edges)[-1]
    return float(line_rate / max(decay, 1 / depth))


def spacing_ratio(field: GasField, plume: Plume) -> float:
    """Return the gap between levels over the plume's σ_z, or that between columns over its σ_y."""
    return field.pass_gap_m / (plume.sigma_y_m if field.in_columns else plume.sigma_z_m)


def estimated_wind_share(field: GasField) -> float:
    """Return the share of the flux that rests on a bridged wind rather than a measured one."""
    if "wind_estimated" not in field.samples:
        return 0.0
    flux = np.abs(field.line_rate_per_ppm * field.at_samples)
    return float(flux @ field.column("wind_estimated") / max(flux.sum(), 1e-300))
