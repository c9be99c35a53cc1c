"""An inlet's lag that nobody stated: what the screens show of it, and what it could still be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoflux.analyses.massbalance.method.airborne import PreparedFlight
from geoflux.core.quality import Finding
from geoflux.geometry.screen import Screen
from geoflux.signals.corrections import without_lag
from geoflux.signals.lag import LagEstimate, lag_from_legs

# These are judgements.
_LONGEST_LAG_S = 15.0  # of an ordinary tube and pump
_TRIED_LAGS = 6
_CLEAR_WITHIN_S, _CLEAR_SHARE = 4.0, 0.4  # a clear estimate's half-range: seconds, or share of it
_LEAST_LAG_S = 0.5  # less is not worth a correction


@dataclass(frozen=True)
class InletLag:
    """The lag that was taken off, and the range of what may be left, in seconds."""

    corrected_s: float = 0.0
    left_s: tuple[float, float] = (0.0, 0.0)
    finding: Finding | None = None

    @property
    def matters(self) -> bool:
        """Whether it was corrected or is unknown, rather than stated or shown to be none."""
        return bool(self.corrected_s) or bool(self.finding and self.finding.code == "lag_unknown")

    @property
    def tried_s(self) -> tuple[float, ...]:
        """The lags that ranges and outlines allow for. There are none if the lag was stated."""
        return tuple(filter(None, np.linspace(*self.left_s, _TRIED_LAGS).tolist()))

    def taken_off(self, airborne: PreparedFlight) -> PreparedFlight:
        moved = without_lag(airborne.samples, airborne.gases, self.corrected_s)
        return replace(airborne, samples=moved[airborne.samples.columns])


def find_lag(airborne: PreparedFlight, screens: Sequence[Screen]) -> InletLag:
    """Take the lag from the screen and gas that show it most clearly, if any does."""
    estimates = (_estimate(airborne, screen, gas) for screen in screens for gas in airborne.gases)
    best = min(filter(None, estimates), key=lambda one: one.half_range_s, default=None)
    if best is None or best.half_range_s > max(_CLEAR_WITHIN_S, _CLEAR_SHARE * abs(best.lag_s)):
        # Legs that do not show the lag clearly may still rule out a long one.
        longest = best.lag_s + best.half_range_s if best else np.inf
        longest = float(np.clip(longest, _CLEAR_WITHIN_S, _LONGEST_LAG_S))
        message = (
            "Nothing shows the inlet's lag clearly, so none is taken off. The range and the "
            f"sources' outlines allow for up to {longest:.0f} s."
        )
        advice = (
            "Measure it with a puff of gas and state it with `inlet_lag_s`, even if it is 0, or "
            "fly legs both ways."
        )
        return InletLag(0.0, (0.0, longest), Finding("lag_unknown", "note", message, advice))
    lag, half = best.lag_s, best.half_range_s
    if abs(lag) > max(half, _LEAST_LAG_S):
        corrected, way = lag, "late" if lag > 0 else "early"
        message = (
            f"show that the gas is read {abs(lag):.1f} ± {half:.1f} s {way}, which is corrected."
        )
    else:
        corrected, message = 0.0, f"show no inlet lag, to within {abs(lag) + half:.1f} s."
    advice = "If you have measured it, state it with `inlet_lag_s`."
    finding = Finding("lag_found", "note", f"Legs flown both ways {message}", advice)
    return InletLag(corrected, (lag - corrected - half, lag - corrected + half), finding)


def _estimate(airborne: PreparedFlight, screen: Screen, gas: str) -> LagEstimate | None:
    samples = airborne.samples
    seconds, values = samples["seconds"].to_numpy(), samples[f"{gas}_ppm"].to_numpy()
    if screen.column_index is None:
        places, legs, period = screen.along_m, screen.pass_index, screen.path.period
    else:
        places, legs, period = (
            samples["height_m"].to_numpy()[screen.rows],
            screen.column_index,
            None,
        )
    return lag_from_legs(seconds, values, screen.rows, places, legs, period)
