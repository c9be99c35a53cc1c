"""The column of air through a night, and its fluxes with one thing altered."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.analyses.night.method import terms
from geoflux.analyses.night.method.soundings import STEP_M, Sounding
from geoflux.core.arrays import Array

_BACKGROUND_FROM_M, _HEIGHT_ERROR_M = 50.0, 2.0  # as in Kunz et al.


@dataclass(frozen=True)
class SensitivityRun:
    """What one sensitivity run changes. The defaults change nothing."""

    lift_m: float = 0.0  # added to every height
    offset_ppm: float = 0.0  # added to every profile but the first
    mast: bool = True
    profile: str = "gas_ppm"  # the field of `Sounding` that serves as the profile
    subsidence: bool = True


@dataclass(frozen=True, eq=False)
class AirColumn:
    """A night's soundings up to ``top_m``. The first gives χ₀."""

    soundings: list[Sounding]
    t0: pd.Timestamp
    top_m: float
    wind: terms.VerticalWind | None

    def values(self, sounding: Sounding, run: SensitivityRun) -> Array:
        """Return a sounding's mole fractions from the ground to the top, as a run alters them."""
        values = sounding.gas_ppm
        if (chosen := getattr(sounding, run.profile)) is not None:
            values = np.where(np.isnan(chosen), values, chosen)
        values = np.interp(sounding.heights - run.lift_m, sounding.heights, values)
        values = sounding.spliced(values) if run.mast else values
        offset = 0.0 if sounding is self.soundings[0] else run.offset_ppm
        return values[: round(self.top_m / STEP_M) + 1] + offset

    def background(self, run: SensitivityRun) -> float:
        """Return χ₀, the first profile's mean from 50 m up, or over its upper third if lower."""
        first = self.values(self.soundings[0], run)
        return float(first[min(round(_BACKGROUND_FROM_M / STEP_M), 2 * len(first) // 3) :].mean())

    def fluxes(self, run: SensitivityRun) -> Array:
        """Return the storage and the subsidence, in a row for each sounding."""
        rows, background = np.full((len(self.soundings), 2), np.nan), self.background(run)
        for row, one in zip(rows, self.soundings, strict=True):
            if (elapsed := (one.time - self.t0).total_seconds()) > 0:
                excess = self.values(one, run) - background
                profile = one.heights[: len(excess)], excess, one.moles_m3[: len(excess)], elapsed
                row[0] = terms.storage(*profile)
                row[1] = (
                    terms.subsidence(*profile, self.wind) if self.wind and run.subsidence else 0
                )
        return rows


def sensitivity_runs(offset_ppm: float) -> dict[str, SensitivityRun]:
    """Return the runs by name: heights ±2 m, a sensor's drift, and doing without one part.

    References
    ----------
    Kunz et al., amt-2019-221, section 4.6.
    """
    return {
        "height_up": SensitivityRun(lift_m=_HEIGHT_ERROR_M),
        "height_down": SensitivityRun(lift_m=-_HEIGHT_ERROR_M),
        "gas_up": SensitivityRun(offset_ppm=offset_ppm),
        "gas_down": SensitivityRun(offset_ppm=-offset_ppm),
        "no_mast": SensitivityRun(mast=False),
        "whole_flight": SensitivityRun(profile="whole_ppm"),
        "no_subsidence": SensitivityRun(subsidence=False),
    }
