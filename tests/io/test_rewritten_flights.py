"""However a flight is written, its rate is right or the column at fault is named."""

import datetime as dt
import random
from functools import cache

import numpy as np
import pandas as pd
import pytest
from flights import table

from geoflux import InputError, MassBalanceSettings, ReadOptions, mass_balance, read_flight
from geoflux.io.unpack import Upload
from geoflux.signals.files import read_tables

# For each header: its standard column, and the factor and offset of each unit.
UNITS = {
    "Methane": ("ch4_ppm", {"ppm": (1, 0), "ppb": (1e3, 0), "mol/mol": (1e-6, 0)}),
    "Air Temp": ("temperature_c", {"°C": (1, 0), "K": (1, 273.15), "°F": (1.8, 32)}),
    "Barometer": ("pressure_hpa", {
        "hPa": (1, 0), "Pa": (100, 0), "kPa": (0.1, 0), "inHg": (0.02953, 0), "Torr": (0.750062, 0),
        "psi": (0.0145038, 0),
    }),
    "Wind Speed": ("wind_speed_m_s", {"m/s": (1, 0), "km/h": (3.6, 0), "kn": (1.94384, 0), "mph": (2.23694, 0)}),
    "Wind Direction": ("wind_from_deg", {"deg": (1, 0), "rad": (np.pi / 180, 0)}),
}  # fmt: skip
HEIGHTS = {"ground": "Height AGL", "take-off": "Height above takeoff", "sea": "Altitude MSL"}


@cache
def flown():
    """A curtain with its take-off, and a mast whose wind changes through the day."""
    data = table()
    climb = data.iloc[[0] * 20].assign(
        time=data["time"][0] - pd.to_timedelta(np.arange(20, 0, -1), unit="s"),
        height_agl_m=np.linspace(0, data["height_agl_m"][0], 20).round(),
    )
    data = pd.concat([climb, data], ignore_index=True)
    data["pressure_hpa"] = 1000 * np.exp(-data["height_agl_m"] / 8500)
    minutes = np.arange(-14 * 60, 14 * 60)
    mast = pd.DataFrame(
        {
            "time": data["time"][0] + pd.to_timedelta(minutes, unit="min"),
            "wind_speed_m_s": 4 + minutes / 300,
            "wind_from_deg": data["wind_from_deg"].median(),
        }
    )
    return data, mast


def rewritten(data, name, rng, clock):
    """Return a file, and the header of each column that does not say all about itself."""
    columns, unstated = {}, {}
    hours, how = rng.choice([0, 2, -7, 5.5]), rng.choice(["times", "header", "not"])
    times = data["time"].dt.tz_convert(dt.timezone(dt.timedelta(hours=hours)))
    label = f"{clock} ({times.dt.tz})" if how == "header" else clock
    columns[label] = times if how == "times" else times.dt.tz_localize(None)
    if how == "not" and hours:
        unstated[clock] = {"timezone": str(times.dt.tz)}
    for header, (column, units) in UNITS.items():
        if column in data:
            unit, is_stated = rng.choice(list(units)), rng.random() < 0.6
            scale, offset = units[unit]
            columns[f"{header} ({unit})" if is_stated else header] = data[column] * scale + offset
            if not is_stated:
                quantity = column.removesuffix("_m_s").rsplit("_", column != "wind_speed_m_s")[0]
                unstated[header] = {"columns": {quantity: f"{header}:{unit}"}}
    if "latitude" in data:
        datum, unit = rng.choice(list(HEIGHTS)), rng.choice(["m", "ft"])
        name_says, unit_says = rng.random() < 0.5, rng.random() < 0.5
        header = (HEIGHTS[datum] if name_says else "Altitude") + f" ({unit})" * unit_says
        metres = data["height_agl_m"] + (rng.choice([9, 110]) if datum == "sea" else 0)
        columns |= {header: metres / (0.3048 if unit == "ft" else 1)}
        columns |= {"Lat": data["latitude"], "Lon": data["longitude"]}
        if not (name_says and unit_says):
            key = "altitude_msl" if datum == "sea" else "height_agl"
            unstated[header] = {"columns": {key: f"{header}:{unit}"}}
    return Upload(name, pd.DataFrame(columns).to_csv(index=False).encode()), unstated


def rate_of(files, options=None):
    mast = {"wind": files[1], "wind_height_m": 10} if len(files) > 1 else {}
    flight = read_flight(files[0], options=options, **mast)
    return mass_balance(flight, MassBalanceSettings()).best_screen.gases["ch4"].rate_kg_h, flight


@cache
def true_rate(count):
    files = [Upload(f"{i}.csv", one.to_csv(index=False).encode()) for i, one in enumerate(flown())]
    return rate_of(files[:count])[0]


@pytest.mark.parametrize("seed", range(30))
def test_the_rate_is_within_two_percent_or_the_column_is_named(seed):
    """Each column that is named gets its true answer. Nothing else may then move the rate."""
    rng, (data, mast) = random.Random(seed), flown()
    written = [rewritten(data, "flight.csv", rng, "Time")]
    if seed % 3 == 0:
        written = [
            rewritten(data.drop(columns=list(mast)[1:]), "flight.csv", rng, "Time"),
            rewritten(mast, "mast.csv", rng, "Logger time"),
        ]
    elif seed % 3 == 1:  # with no barometer to check the height by
        written = [rewritten(data.assign(pressure_hpa=995.5), "flight.csv", rng, "Time")]
    files = [file for file, _ in written]
    options = {file.name: ReadOptions() for file in files}
    for file, unstated in written:
        try:
            (read,) = read_tables([file])
            named = " ".join(one.message for one in (*read.questions, *read.quality.reasons))
        except InputError as error:
            named = str(error)
        for header, answer in unstated.items():
            if f"'{header}'" in named:
                options[file.name] = options[file.name].answered(answer)
    assert rate_of(files, options)[0] == pytest.approx(true_rate(len(files)), rel=0.02)
