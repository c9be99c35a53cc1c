"""The limits of the verdict, and the findings about a screen's wind and track."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from geoflux.analyses.massbalance.method.clean_air import SLOPING_END, STEEP_END
from geoflux.analyses.massbalance.method.field import GasField
from geoflux.analyses.massbalance.method.selection import Selection
from geoflux.analyses.massbalance.method.uncertainty import estimated_wind_share
from geoflux.analyses.massbalance.method.wall import Wall
from geoflux.core.arrays import Array, group_means, runs
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding
from geoflux.signals.airborne import points_of, wind_of

# The values at which a finding calls for caution, and at which it makes the flight unusable.
# They are judgements, and docs/validation/mass-balance.md has the errors under each verdict.
LIMITS = {
    "light_wind": (-2.0, -1.0),  # m/s, negated so that more is worse
    "turning_wind": (15.0, 45.0),  # degrees of scatter between passes
    "wind_along_curtain": (60.0, 78.0),  # degrees from the normal
    "air_balance": (0.2, 0.6),  # net over gross outflow
    "gaps": (0.1, 0.4),  # share of the passes' length
    "open_top": (0.15, 0.7),  # edge over peak
    "open_bottom": (0.3, np.inf),
    "open_side": (0.15, 0.7),
    "filled": (0.2, 0.6),  # share of the flux
    "coarse_levels": (1.8, np.inf),  # gap over σ_z
    "hole": (0.1, 0.8),  # share of the plume that it may hide
    "no_clean_air": (SLOPING_END, STEEP_END),  # rise at the cleaner end, over the peak
    "uneven_background": (0.5, np.inf),  # its range over the plume's peak
    "wind_gap": (0.1, np.inf),  # share of the flux
    "gas_gap": (0.1, np.inf),  # share of the samples
    "not_mixed": (-0.4, -0.15),  # σ_y over the layer's depth, negated
    "upwind_source": (0.2, np.inf),  # inflow over outflow
    "wide_interval": (0.5, np.inf),  # half-width over rate
}
_PLUME_SIGMAS = 4  # of the noise, above which a sample is in the plume
_GAP_STEPS, _SHORTEST_GAP_S = 4, 5  # a pause beyond both is a gap in the record


def judge(
    code: str, value: float, message: str, advice: str, *, note: bool = False
) -> Iterator[Finding]:
    """Yield a finding if the value reaches its limit. With ``note``, a lesser value is noted."""
    caution, unusable = LIMITS[code]
    if value >= caution:
        yield Finding(code, "unusable" if value >= unusable else "caution", message, advice)
    elif note:
        yield Finding(code, "note", message, advice)


def flight_findings(selection: Selection, wall: Wall, field: GasField) -> Iterator[Finding]:
    """Check a screen's wind and track, which bear on every gas."""
    wind, passes = wind_of(wall.samples), field.column("pass_index")
    mean, speed = complex(wind.mean()), float(np.abs(wind).mean())
    message = (
        f"The wind was too light ({speed:.1f} m/s) to carry the plume steadily through the wall."
    )
    advice = "Fly when the wind is above 2 m/s."
    if speed == 0:
        message = "There was no wind: the anemometer read zero throughout."
        advice += " If it was not calm, check the anemometer, or give `wind_speed_m_s`."
    yield from judge("light_wind", -speed, message, advice)
    by_pass = group_means(passes, wind.real) + 1j * group_means(passes, wind.imag)
    turning = float(np.degrees(np.sqrt(np.nanmean(np.angle(by_pass * mean.conjugate()) ** 2))))
    message = f"The wind was turning during the flight, by ±{turning:.0f}° from pass to pass."
    advice = "Wait for a steadier wind, or shorten the flight."
    yield from judge("turning_wind", turning, message, advice)
    if wall.mesh.path.closed:
        outflow = wall.flow.outflow
        imbalance = abs(float(outflow.sum())) / max(float(np.abs(outflow).sum()) / 2, 1e-9)
        yield from judge(
            "air_balance",
            imbalance,
            f"The air balance does not close: what flows in and out differs by {imbalance:.0%}.",
            "Check that the wind is corrected for the drone's own motion and heading.",
        )
    else:
        # On a bent curtain, what counts is the part that the plume goes through.
        excess = np.maximum(np.abs(field.at_samples) - _PLUME_SIGMAS * field.noise, 0)
        weights = excess + 1e-3 * field.noise
        columns = np.searchsorted(wall.mesh.along_edges[1:-1], field.column("along_m"))
        normals = wall.mesh.normals[columns]
        across = np.average(np.cos(np.angle(normals) - np.angle(mean)), weights=weights)
        angle = float(np.degrees(np.arccos(np.clip(across, -1, 1))))
        yield from judge(
            "wind_along_curtain",
            angle,
            f"The wind blew nearly along the curtain, {angle:.0f}° away from straight through it.",
            "Turn the curtain to stand across the wind.",
        )
    missing = _share_in_gaps(selection.samples)
    message = f"There are gaps in the data along {missing:.0%} of the passes."
    advice = "Check the logger, the GPS and the overlap of the files."
    yield from judge("gaps", missing, message, advice)
    yield from _dropouts(selection.samples, field)
    yield from _layer_findings(selection)


def _share_in_gaps(samples: pd.DataFrame) -> float:
    """Return the share of the passes that lies in gaps, by distance so that a hover is no gap."""
    same_leg = np.diff(samples.get("column_index", samples["pass_index"])) == 0
    pauses = np.diff(samples["seconds"])[same_leg]
    steps = np.hypot(np.abs(np.diff(points_of(samples))), np.diff(samples["height_m"]))[same_leg]
    gaps = pauses > max(_GAP_STEPS * np.median(pauses), _SHORTEST_GAP_S)
    return float(steps[gaps].sum() / max(steps.sum(), 1e-9))


def _dropouts(samples: pd.DataFrame, field: GasField) -> Iterator[Finding]:
    if "wind_estimated" in samples:
        when = _when(samples, samples["wind_estimated"].to_numpy())
        message = f"The wind is missing {when}. It is estimated from the rest of the flight."
        advice = "Check the anemometer and its logger."
        yield from judge("wind_gap", estimated_wind_share(field), message, advice, note=True)
    for gas in GASES:
        if f"{gas}_ppm" in samples and 0 < (lost := samples[f"{gas}_ppm"].isna()).mean() < 1:
            when = _when(samples, lost.to_numpy())
            message = f"{GASES[gas].formula} is missing {when}. The other gases keep those samples."
            advice = "Check that analyser and its logger."
            for finding in judge("gas_gap", lost.mean(), message, advice, note=True):
                yield replace(finding, gas=gas)


def _when(samples: pd.DataFrame, lost: Array) -> str:
    stretches = runs(lost)
    start, stop = max(stretches, key=lambda run: run[1] - run[0])
    first, last = samples["time"].iloc[[start, stop - 1]]
    span = f"{'longest ' * (len(stretches) > 1)}from {first:%H:%M:%S} to {last:%H:%M:%S} UTC"
    return f"in {max(lost.mean(), 0.01):.0%} of the samples, {span}"


def _layer_findings(selection: Selection) -> Iterator[Finding]:
    if selection.detected_layer is None:
        return
    depth = selection.detected_layer.depth_m
    message = f"The air changes in a step at about {depth:.0f} m, like the top of a mixed layer."
    if selection.layer:
        message += " The wall ends there, and the passes above it are left out."
        yield Finding("mixed_layer", "caution", message, "Confirm its depth with `mixed_layer_m`.")
    else:
        advice = "If the plume fills that layer, give its depth with `mixed_layer_m`."
        yield Finding("mixed_layer", "note", message, advice)
