"""A survey's readings as they are, with those above a threshold listed."""

import numpy as np
import pandas as pd

from geoflux.analyses.emission_map.settings import LANDFILL_THRESHOLDS_PPM, SurveySettings
from geoflux.analyses.emission_map.summary import Exceedance, SurveyReadings, SurveyTrack
from geoflux.core.arrays import Array, runs
from geoflux.core.errors import InputError

_MAX_SHOWN = 1200  # a judgement, which keeps a stored survey small


def is_path_integrated(data: pd.DataFrame, gas: str) -> bool:
    return f"{gas}_ppm" not in data and f"{gas}_ppm_m" in data


def positions_of(name: str, data: pd.DataFrame) -> Array:
    """Return the latitudes and the longitudes of a track, which must have some."""
    places = data.reindex(columns=["latitude", "longitude"]).dropna()
    if places.empty:
        raise InputError(
            f"{name}: it has no position. Name it with `columns.latitude` and "
            "`columns.longitude`, or add the GPS's log."
        )
    return np.asarray(places.to_numpy().T)


def survey_readings(
    name: str, data: pd.DataFrame, gas: str, settings: SurveySettings
) -> SurveyReadings:
    """Summarise a survey, and list each unbroken stretch above the lowest threshold by its peak.

    A reading integrated along a beam stays in ppm·m, and has thresholds of its own.
    """
    along_path = is_path_integrated(data, gas)
    column = f"{gas}_ppm_m" if along_path else f"{gas}_ppm"
    positions_of(name, data)
    data = data.dropna(subset=["latitude", "longitude", column])
    if data.empty:
        raise InputError(f"{name}: no row has both a position and a reading. Check the columns.")
    thresholds = settings.thresholds_ppm_m if along_path else settings.thresholds_ppm
    if thresholds is None and gas == "ch4" and not along_path:
        thresholds = LANDFILL_THRESHOLDS_PPM
    levels, values = sorted(set(thresholds or ())), data[column].to_numpy()
    stretches = runs(values >= levels[0]) if levels else []
    peaks = data.iloc[[start + int(values[start:stop].argmax()) for start, stop in stretches]]
    shown = data.iloc[decimate_by_peak(values, _MAX_SHOWN)]
    return SurveyReadings(
        name=name,
        gas=gas,
        unit="ppm·m" if along_path else "ppm",
        start=data["time"].iloc[0],
        end=data["time"].iloc[-1],
        samples=len(data),
        median=float(np.median(values)),
        highest=float(values.max()),
        thresholds=levels,
        exceedances=[
            Exceedance(
                time=row["time"],
                latitude=row["latitude"],
                longitude=row["longitude"],
                value=row[column],
                threshold=max(level for level in levels if row[column] >= level),
            )
            for row in peaks.sort_values(column, ascending=False).to_dict("records")
        ],
        track=SurveyTrack(
            latitude=shown["latitude"].round(7).tolist(),
            longitude=shown["longitude"].round(7).tolist(),
            value=shown[column].round(4).tolist(),
        ),
    )


def decimate_by_peak(values: Array, most: int) -> Array:
    """Return the index of the highest value in each of ``most`` even stretches."""
    stretch = np.arange(len(values)) * min(most, len(values)) // len(values)
    return np.asarray(pd.Series(values).groupby(stretch).idxmax().to_numpy())
