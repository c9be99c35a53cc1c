"""What a reader of a site's events must know before acting on them."""

from collections.abc import Iterator

import numpy as np

from geoflux.analyses.monitoring.method.coverage import UNSEEN_SHARE
from geoflux.analyses.monitoring.method.events import History, Ranged
from geoflux.analyses.monitoring.method.switching import RELATIVE_ERROR
from geoflux.core.arrays import Array
from geoflux.core.quality import Finding

# These are judgements.
_GAS_SDS, _MIN_GAS_BLOCKS, _MIN_GAS_SHARE = 10.0, 4, 0.005  # Lone whiffs drift over any site.
_EXPLAINING_SHARE = 0.05  # of a reading, that an event's wider plume must reach
_STRAY_CAUTION, _STRAY_UNUSABLE, _COMMON_GAS_SHARE = 0.3, 0.7, 0.05
_POOR_FIT, _NO_FIT = 0.3, 0.0
_MUCH_CALM, _TURNED_DEG, _FAR_TURNED_DEG, _WIDE_FACTOR = 0.4, 6.0, 25.0, 3.0


def explained_share(history: History) -> float | None:
    """Return the share of the events' readings that the model explains, where their errors are even."""
    evidence, rates = history.fit.evidence, history.rates[history.fit.blocks]
    if not (rows := rates.any(axis=1)).any():
        return None
    measured, modelled = (
        np.arcsinh(RELATIVE_ERROR * one[rows] / evidence.noise_ppm[rows])
        for one in (evidence.ppm, evidence.modelled(rates))
    )
    return float(1 - np.nansum((measured - modelled) ** 2) / np.nansum(measured**2))


def fit_findings(history: History, mean: Ranged) -> Iterator[Finding]:
    """Yield the faults of the fit. Gas that no event explains forbids an all-clear."""
    fit, evidence = history.fit, history.fit.evidence
    has_gas = evidence.ppm > _GAS_SDS * evidence.noise_ppm
    if has_gas.any(axis=1).sum() >= max(_MIN_GAS_BLOCKS, _MIN_GAS_SHARE * len(has_gas)):
        rates = history.rates[fit.blocks]
        reach = np.maximum(np.einsum("bsj,bj->bs", fit.halo, rates), evidence.modelled(rates))
        stray = float(np.mean(reach[has_gas] < _EXPLAINING_SHARE * evidence.ppm[has_gas]))
        is_common = has_gas.any(axis=1).mean() > _COMMON_GAS_SHARE
        if stray > _STRAY_CAUTION:
            yield Finding(
                "unexplained_gas",
                "unusable" if stray > _STRAY_UNUSABLE and is_common else "caution",
                f"No source on the site explains {stray:.0%} of the {has_gas.sum():,} high readings.",
                "Check the sensors' and the sources' places, and that the wind's direction is the "
                "one that it blows from. A neighbour, or a source that is not drawn, may emit.",
            )
    if (explained := explained_share(history)) is None:
        return
    if explained < _POOR_FIT:
        yield Finding(
            "poor_fit",
            "unusable" if explained < _NO_FIT else "caution",
            f"The plumes explain only {max(explained, 0):.0%} of the readings during the events.",
            "Check the sensors' places and heights, the wind's direction, and the clocks.",
        )
    if abs(turn := -float(np.degrees(fit.shape.rotation))) > _TURNED_DEG:
        yield Finding(
            "wind_turned",
            "caution" if abs(turn) > _FAR_TURNED_DEG else "note",
            f"The plumes lie {abs(turn):.0f}° {'clockwise' if turn > 0 else 'anticlockwise'} of the "
            "measured wind, which is allowed for.",
            "Check the vane's alignment. If it is to magnetic north, set `declination_deg`.",
        )
    if not fit.is_rotation_sure:
        message = (
            "The readings fit nearly as well with the vane turned, and the gas from other sources."
        )
        yield Finding(
            "direction_in_doubt",
            "caution",
            message,
            "Check the vane's alignment, or measure in more winds.",
        )
    if mean[1][1] > _WIDE_FACTOR * mean[0]:
        message = "The rate is known only roughly: its range reaches over three times as high."
        yield Finding(
            "wide_interval",
            "caution",
            message,
            "Measure for longer, or put a sensor straight downwind.",
        )


def coverage_findings(history: History, seen: Array, unseen_ground: float) -> Iterator[Finding]:
    """Yield what went unseen. ``seen`` has each emitter's share of the time."""
    record, names = history.fit.coupler.record, history.fit.emitters.names
    if (calm := 1 - record.block_hours @ record.is_usable / record.block_hours.sum()) > 0.005:
        yield Finding(
            "calm",
            "caution" if calm > _MUCH_CALM else "note",
            f"For {calm:.0%} of the record the wind was below {record.calm_m_s:g} m/s or not known.",
            "That time counts as unseen, and not as clean.",
        )
    if hidden := [name for name, share in zip(names, seen, strict=True) if share < UNSEEN_SHARE]:
        is_blind = len(hidden) == len(names) and not history.events and not seen.any()
        yield Finding(
            "unseen_source",
            "unusable" if is_blind else "caution",
            f"The wind {'never' if is_blind else 'seldom or never'} took gas from {', '.join(hidden)} to a sensor.",
            "It may have emitted unnoticed. Put a sensor downwind of it.",
        )
    if unseen_ground:
        yield Finding(
            "unseen_ground",
            "caution" if unseen_ground > 0.1 else "note",
            f"The sensors nearly always missed {max(unseen_ground, 0.01):.0%} of the ground, which is hatched.",
            "It may emit.",
        )
