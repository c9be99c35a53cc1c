"""The checks of a night against the method's assumptions."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from geoflux.analyses.night.method.column import AirColumn, SensitivityRun
from geoflux.analyses.night.method.timing import sunrise
from geoflux.core.arrays import Array
from geoflux.core.quality import Finding, Notes
from geoflux.core.summary import Place

# These are judgements.
_DISAGREEMENT = 0.2  # between ascent and descent, as a share of the flux
_AFTER_SUNRISE = pd.Timedelta(minutes=30)  # The inversion lasts about this long.
_MOST_LISTED = 4  # times in a message
_NO_PRESSURE = Finding(
    "no_pressure",
    "caution",
    "With no pressure, the site is taken to lie at sea level. Each 100 m higher makes the flux 1.2 % too large.",
    "Give the pressure in `surface`, or set `ground_elevation_m`.",
)


def night_findings(
    column: AirColumn, used: Array, place: Place | None, notes: Notes
) -> Iterator[Finding]:
    """Yield a caution for each assumption that is broken by a sounding that is ``used``."""
    soundings = list(compress(column.soundings, used))
    dawn = sunrise(column.t0, place) if place else None
    up = column.fluxes(SensitivityRun(mast=False))[used, 0]
    down = column.fluxes(SensitivityRun(profile="descent_ppm", mast=False))[used, 0]
    missing = sorted({height for one in soundings for height in one.missing_inlets_m})
    cases = (
        (
            "inlet_missing",
            [bool(one.missing_inlets_m) for one in soundings],
            f"no good reading came from {' or '.join(f'{height:g}' for height in missing)} m, "
            "so the other inlets stand in and the range is wider",
            "To use whole profiles only, set `end` to before the inlet failed.",
        ),
        (
            "inversion_above_top",
            [(one.inversion_m or 0) > column.top_m for one in soundings],
            "the profile does not reach above the inversion, so some gas may lie higher and the flux is too low",
            "Fly higher, and raise the top.",
        ),
        (
            "no_inversion",
            [one.inversion_m == 0 for one in soundings],
            "there is no inversion at the ground to hold the gas",
            "The method needs a calm, clear night.",
        ),
        (
            "legs_disagree",
            np.abs(up - down) > _DISAGREEMENT * np.abs(up),
            f"ascent and descent differ by more than {_DISAGREEMENT:.0%}",
            "Correct the sensor's response and lag. The rotors stir the air on the way down, so only ascents are used.",
        ),
        (
            "after_sunrise",
            [dawn is not None and one.time > dawn + _AFTER_SUNRISE for one in soundings],
            "the sun has risen",
            "Set the night's end to leave these out.",
        ),
    )
    for code, applies, message, advice in cases:
        if times := [f"{one.time:%H:%M} UTC" for one in compress(soundings, applies)]:
            span = f"{len(times)} times from {times[0]} to {times[-1]}"
            listed = ", ".join(times) if len(times) <= _MOST_LISTED else span
            yield Finding(code, "caution", f"At {listed} UTC, {message}.", advice)
    if any(note.code == "sea_level_pressure" for note in notes):
        yield _NO_PRESSURE
