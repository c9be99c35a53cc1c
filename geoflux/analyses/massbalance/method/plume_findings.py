"""The findings about one gas on one screen."""

from collections.abc import Iterator, Sequence

import numpy as np

from geoflux.analyses.massbalance.method.clean_air import STEEP_END
from geoflux.analyses.massbalance.method.detection import WallNoise
from geoflux.analyses.massbalance.method.field import GasField
from geoflux.analyses.massbalance.method.plume import Plume
from geoflux.analyses.massbalance.method.uncertainty import Uncertainty, spacing_ratio
from geoflux.analyses.massbalance.method.verdict import judge
from geoflux.analyses.massbalance.method.wall import Wall
from geoflux.core.arrays import Array
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding

# These are judgements.
_ORDINARY_DRIFT = 0.03  # of a background, during one screen
_LEAST_PEAK_SIGMAS = 20  # of the noise; a weaker peak would make any background look uneven
_ASSUMED_SHARE = 0.2  # of the flux above the highest leg, from which the mixing matters
_NEAR_GROUND_SHARE = 0.1  # of the wall's height; a lowest level below it leaves no open bottom
_EDGE_SDS = 2.5  # of the noise, which the gas at an open edge exceeds
_LEAVING_SHARE = 0.25  # of what enters; a neighbour's plume leaves with more, however it wanders
_END_PARTS = 30  # a curtain's end is one of this many parts of it


def gas_findings(
    wall: Wall, noise: WallNoise, plumes: Sequence[Plume], rate: float, uncertainty: Uncertainty
) -> Iterator[Finding]:
    """Check how much of a gas was missed, filled in or carried in from upwind."""
    field = noise.field
    gas, name = field.gas, GASES[field.gas].name
    leaving = sum(abs(plume.wall_rate_kg_h) for plume in plumes if not plume.is_inflow)
    entering = sum(abs(plume.wall_rate_kg_h) for plume in plumes if plume.is_inflow)
    end_slope = wall.gases[gas].end_slope
    yield from judge(
        "no_clean_air",
        end_slope,
        f"No clean air was seen: both ends of the curtain are in the {name} plume, so its "
        "background is unknown and the rate is too low.",
        "Lengthen the legs, fly a leg upwind, or give the value with `background_ppm`.",
    )
    if end_slope >= STEEP_END:
        return  # All else would be judged against a false background.
    yield from _background_findings(wall, field)
    if hole := uncertainty.hole:
        way = "along the wall" if field.in_columns else "up"
        hides = f"About {hole.share:.0%} of the plume may lie there."
        hides = hides if plumes else "A plume could hide there."
        yield from judge(
            "hole",
            hole.share,
            f"No {name} was measured between {hole.from_m:.0f} and {hole.to_m:.0f} m {way}. {hides}",
            "Fly the missing passes, or check the logger.",
        )
    if not (plumes or uncertainty.stands_out(rate)):
        message = f"No {name} stands out from the background."
        advice = "If a source is expected, fly closer to it, or use a quieter analyser."
        yield Finding("not_detected", "note", message, advice)
        return
    # Only CO₂ is taken up fast enough to vanish within a box.
    if gas != "co2" and entering and max(leaving, entering + rate) < _LEAVING_SHARE * entering:
        yield Finding(
            "wind_reversed",
            "unusable",
            f"A {name} plume enters the box and never leaves it. The wind is probably given as "
            "where it blows towards, not where it comes from.",
            "If so, read its column as `columns.wind_towards`. If not, the plume of a source upwind "
            "leaves over the top: fly in another wind.",
        )
        return
    yield from judge(
        "upwind_source",
        entering / max(leaving, 1e-12),
        f"A source upwind sends {name} into the box: {_rounded(entering, 3)} kg/h enters, and "
        "is subtracted.",
        "Fly in another wind, or enclose that source too. If there is none, check that the wind "
        "direction is where it comes from, and otherwise read it as `columns.wind_towards`.",
    )
    if plumes:
        yield from _edge_findings(noise, plumes)
        main = max(plumes, key=lambda plume: abs(plume.wall_rate_kg_h))
        check = _mixing_findings if field.mixed_layer_m else _spacing_findings
        yield from check(field, main)
    low, high = uncertainty.interval_95
    if low * high > 0 or not entering:
        message = f"The {name} rate is uncertain by more than half its size."
        advice = "Repeat the flight: the mean of four is about twice as precise."
        if max(uncertainty.terms, key=uncertainty.terms.__getitem__) == "inlet_lag":
            advice = "Measure the inlet's lag with a puff of gas, and state it with `inlet_lag_s`."
        yield from judge("wide_interval", (high - low) / 2 / max(abs(rate), 1e-12), message, advice)


def _spacing_findings(field: GasField, plume: Plume) -> Iterator[Finding]:
    legs, ratio = "columns" if field.in_columns else "levels", spacing_ratio(field, plume)
    yield from judge(
        "coarse_levels",
        ratio,
        f"The {legs} are too far apart ({_rounded(field.pass_gap_m, 3)} m) for so thin a "
        f"{GASES[field.gas].name} plume.",
        f"Space the {legs} {_rounded(field.pass_gap_m / ratio, 2)} m apart, or fly farther from "
        "the source.",
    )


def _mixing_findings(field: GasField, plume: Plume) -> Iterator[Finding]:
    """Check that the plume is wide enough to fill the layer, as it deepens about as it widens."""
    depth = field.mesh.height_edges[-1]
    assumed = field.cell_rates[field.mesh.heights > field.column("height_m").max()].sum()
    if abs(assumed) > _ASSUMED_SHARE * abs(plume.wall_rate_kg_h):
        yield from judge(
            "not_mixed",
            -plume.source.spread_m / depth,
            f"The {GASES[field.gas].name} plume is too narrow (σ = {plume.source.spread_m:.0f} m) "
            f"to have filled a layer {depth:.0f} m deep, so the rate may be far too high.",
            "Fly farther downwind, or fly levels up to clean air and leave out `mixed_layer_m`.",
        )


def _background_findings(wall: Wall, field: GasField) -> Iterator[Finding]:
    """Check that a curtain's background is even: nothing upwind shows whose richer air it is."""
    if field.mesh.path.closed:
        return
    background, gas = wall.gases[field.gas].background, GASES[field.gas]
    sideways = abs(background.crosswind_ppm_m) * field.mesh.path.length
    low = field.column("height_m") < np.median(wall.levels_m)
    downward = 0.0
    if low.any() and field.gas != "co2":
        downward = float(background.values[low].max() - background.values[~low].min())
        downward -= _ORDINARY_DRIFT * max(gas.ambient_ppm, float(background.values.min()))
    peak = max(float(np.abs(field.at_samples).max()), _LEAST_PEAK_SIGMAS * field.noise)
    where = "on one side" if sideways > downward else "low down"
    yield from judge(
        "uneven_background",
        max(sideways, downward) / peak,
        f"The air is richer in {gas.name} {where}. That is taken as background, but could be part "
        "of a plume wider than the curtain.",
        "Fly a box or a longer curtain, or give the value with `background_ppm`.",
    )


def filled_share(field: GasField) -> float:
    """Return the share of the flux that lies below the lowest level."""
    by_column = field.cell_rates.sum(axis=0)
    gross = max(by_column[by_column > 0].sum(), -by_column[by_column < 0].sum(), 1e-300)
    return float(min(1, abs(field.cell_rates[~field.mesh.flown].sum()) / gross))


def _edge_findings(noise: WallNoise, plumes: Sequence[Plume]) -> Iterator[Finding]:
    field = noise.field
    name, mesh = GASES[field.gas].name, field.mesh
    columns = np.logical_or.reduce([field.cells_in(plume.patch).any(axis=0) for plume in plumes])
    amount: Array = np.sign(plumes[0].peak_ppm) * field.enhancement * mesh.widths * columns
    peak = max(float((amount * mesh.flown).sum(axis=1).max()), 1e-300)
    top = float(amount[-1].sum()) / peak
    bottom = float(np.take_along_axis(amount, mesh.lowest_row[None, :], axis=0).sum()) / peak
    # An edge is open only by what exceeds the noise there.
    top_noise, bottom_noise = (
        _EDGE_SDS * noise.line_sd(plumes, height) / peak for height in mesh.heights[[-1, 0]]
    )
    yield from judge(
        "open_top",
        0 if field.mixed_layer_m or top < top_noise else top,
        f"The {name} plume is open at the top: the highest level still has {top:.0%} of its "
        "peak, so some passes above and the rate is too low.",
        f"Add levels above {mesh.height_edges[-1]:.0f} m until the air is clean.",
    )
    lowest = float(np.median(mesh.lowest_m - mesh.ground_m))
    yield from judge(
        "open_bottom",
        0
        if field.mixed_layer_m
        or lowest <= _NEAR_GROUND_SHARE * mesh.height_edges[-1]
        or bottom < bottom_noise
        else bottom,
        f"The {name} plume is open at the bottom: the lowest level has {min(bottom, 1):.0%} of its peak.",
        f"Fly below {lowest:.0f} m if it is safe, or add an inlet on the ground.",
    )
    share = filled_share(field)
    yield from judge(
        "filled",
        share,
        f"{share:.0%} of the {name} flux lies below the lowest level, and is filled in, not measured.",
        "Fly lower, or farther downwind, where the plume has risen.",
    )
    if not mesh.path.closed:
        by_column = amount.sum(axis=0) / mesh.widths
        ends = max(1, len(by_column) // _END_PARTS)
        higher_end = max(float(by_column[:ends].mean()), float(by_column[-ends:].mean()))
        side = higher_end / max(float(by_column.max()), 1e-300)
        near_end = field.column("along_m") < mesh.path.length / _END_PARTS
        at_end = higher_end / float(np.ptp(mesh.height_edges))
        yield from judge(
            "open_side",
            0 if at_end < _EDGE_SDS * noise.sd_of(near_end / max(int(near_end.sum()), 1)) else side,
            f"The {name} plume is open at the side: the curtain's end has {side:.0%} of its peak.",
            "Lengthen the legs until both ends are in clean air.",
        )


def _rounded(value: float, figures: int) -> str:
    """Write a number to some significant figures, as 330 and never as 3.3e+02."""
    return f"{float(f'{value:.{figures}g}'):,.10g}"
