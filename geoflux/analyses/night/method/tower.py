"""Soundings from the fixed inlets of a tower or a mast."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoflux.analyses.night.method.ground import GroundAir
from geoflux.analyses.night.method.inlets import fill_missing_inlets, without_stuck
from geoflux.analyses.night.method.soundings import STEP_M, Sounding
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.signals.merge import epoch_seconds, resample, typical_step

# These are judgements. A gap of just over an hour, or of one skipped reading, is interpolated.
_BRIDGED_S, _BRIDGED_STEPS = 3700.0, 2.1
_DEAD_SHARE = 0.5  # An inlet that reads less than this share of the air's usual level has failed.
_SOUNDING_INTERVAL = "30min"  # A faster record is thinned, since each profile counts as one flux.


def _by_height(
    data: pd.DataFrame, column: str, at: Array, hold_ends: bool = True
) -> tuple[Array, Array]:
    """Return the heights, and their values at some times as (time, height).

    Rows with no height count as the ground's. With ``hold_ends``, a height's first and last
    readings serve for one more step.
    """
    known = data.dropna(subset=column) if column in data else data.iloc[:0]
    heights, values = [], []
    for height, rows in known.groupby(known["height_agl_m"].fillna(0.0)):
        seconds = epoch_seconds(rows["time"])
        gap = max(_BRIDGED_S, _BRIDGED_STEPS * min(typical_step(seconds), _BRIDGED_S))
        found = resample(seconds, rows[column].to_numpy(), at, gap)
        if not hold_ends:
            found[(at < seconds[0]) | (at > seconds[-1])] = np.nan
        heights.append(height)
        values.append(found)
    return np.array(heights), np.reshape(values, (len(heights), len(at))).T


def _known(heights: Array, values: Array) -> tuple[Array, Array] | None:
    known = np.isfinite(values)
    return (heights[known], values[known]) if known.any() else None


def _without_failed_readings(data: pd.DataFrame, gas: str) -> pd.DataFrame:
    """Blank the zeros that a failed line often logs, unless the record is of enhancements."""
    column, least = f"{gas}_ppm", _DEAD_SHARE * GASES[gas].ambient_ppm
    if column not in data or data[column].median() < least:
        return data
    return data.assign(**{column: data[column].where(data[column] > least)})


def with_mast(
    soundings: list[Sounding], mast: pd.DataFrame, gas: str, notes: Notes
) -> list[Sounding]:
    """Return the soundings, each with what the mast's inlets read at its time.

    Where a mast has lost its lowest inlet, the one above would be held down to the ground, so a
    profile then keeps its own values below that one.

    References
    ----------
    Kunz et al., amt-2019-221, section 3.1.
    """
    column, at = f"{gas}_ppm", np.array([one.time.timestamp() for one in soundings])
    heights, values = _by_height(_without_failed_readings(mast, gas), column, at)
    spliced = []
    for one, row in zip(soundings, values, strict=True):
        if inlets := _known(heights, row):
            lost = heights < inlets[0][0]
            row[lost] = np.interp(heights[lost], one.heights, one.gas_ppm)
        spliced.append(replace(one, mast=_known(heights, row)))
    covered = f"{sum(one.mast is not None for one in spliced)} of {len(spliced)} profiles"
    message = f"The mast's inlets replace the lowest {heights.max(initial=0):g} m of {covered}."
    notes.add("mast_spliced", message)
    return spliced


def tower_soundings(
    data: pd.DataFrame,
    gas: str,
    night: tuple[pd.Timestamp, pd.Timestamp],
    ground: GroundAir,
    notes: Notes,
) -> list[Sounding]:
    """Return at most one sounding each half-hour from a tower's inlets, joined by straight lines.

    A skipped reading is interpolated in time. An inlet that is out for longer gets a stand-in
    from its neighbours, as long as half of the inlets, and at least two, still work.

    Parameters
    ----------
    night
        The first and last moment that may serve.
    ground
        Gives the temperature, pressure and humidity that the tower's own record lacks.
    """
    column = f"{gas}_ppm"
    data = _without_failed_readings(data, gas)
    readings = data.dropna(subset=[column, "height_agl_m"])
    counts = readings[readings["time"].between(*night)].groupby("time")["height_agl_m"].nunique()
    if counts.empty:
        return []
    times = counts.groupby(counts.index.floor(_SOUNDING_INTERVAL)).idxmax()
    at = epoch_seconds(times)
    heights, values = _by_height(readings, column, at, hold_ends=False)
    # An inlet that the record lists only on other days was not part of this night's tower.
    listed = np.isin(heights, data.loc[data["time"].between(*night), "height_agl_m"])
    heights, values = heights[listed], without_stuck(values[:, listed])
    enough = np.isfinite(values).sum(axis=1) >= max(2, len(heights) / 2)
    if not enough.any():
        raise InputError(
            f"in this night too few of its {len(heights)} inlet(s) work at once. "
            "A profile needs half of them, and at least two."
        )
    if not enough.all():
        message = f"Left out {np.sum(~enough)} profile(s) at which too few inlets worked."
        notes.add("too_few_inlets", message)
    message = "The gas is taken as level below the lowest inlet, and as straight between inlets."
    notes.add("straight_between_inlets", message)

    first = values[enough][0]
    aloft_ppm = float(first[np.isfinite(first)][-1])
    grid = STEP_M * np.arange(int(heights[-1] / STEP_M) + 1)
    temperature_heights, temperatures = _by_height(data, "temperature_c", at)
    pressure_heights, pressures = _by_height(data, "pressure_hpa", at)
    soundings = []
    for row in np.flatnonzero(enough):
        if measured := _known(temperature_heights, temperatures[row]):
            celsius = np.interp(grid, *measured)
        else:
            celsius = np.full(len(grid), ground.temperature_c(at[[row]], notes)[0])
        if barometer := _known(pressure_heights, pressures[row]):
            ground_hpa = float(air.pressure_aloft(barometer[1][0], celsius[0], -barometer[0][0]))
        else:
            ground_hpa = float(ground.pressure_hpa(at[[row]], notes)[0])
        dry_hpa = air.pressure_aloft(ground_hpa, celsius[0], grid)
        dry_hpa = dry_hpa - ground.vapour_hpa(at[[row]], celsius[0])
        # One thermometer's reading may be repeated in the rows of every inlet.
        has_profile = measured is not None and len(measured[0]) > 2 and np.ptp(measured[1]) > 0
        best, bound = fill_missing_inlets(heights, values[row], aloft_ppm)
        soundings.append(
            Sounding(
                times.iloc[row],
                np.interp(grid, heights, best),
                air.molar_density(dry_hpa, celsius),
                air.potential_temperature_k(celsius, grid) if has_profile else None,
                ground_hpa,
                missing_inlets_m=tuple(heights[np.isnan(values[row])].tolist()),
                bound_ppm=np.interp(grid, heights, bound),
            )
        )
    return soundings
