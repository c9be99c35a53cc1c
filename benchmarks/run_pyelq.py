"""One landfill's flights, or a week of fixed sensors, through pyELQ. It runs in pyELQ's own environment.

python run_pyelq.py FOLDER [ITERATIONS]
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from pyelq.component.background import SpatioTemporalBackground
from pyelq.component.error_model import BySensor
from pyelq.component.source_model import Normal
from pyelq.coordinate_system import ENU, LLA
from pyelq.dispersion_model.gaussian_plume import GaussianPlume
from pyelq.gas_species import CH4
from pyelq.meteorology.meteorology import Meteorology, MeteorologyGroup
from pyelq.model import ELQModel
from pyelq.sensor.sensor import Sensor, SensorGroup
from pyelq.source_map import SourceMap

VERTICAL_SPREAD_DEG, LEAST_SPREAD_DEG = 4.5, 6.0


def tables(folder):
    """Yield each flight, a day after the one before, or each fixed sensor's readings."""
    if not (folder / "sensors.csv").exists():
        for day, path in enumerate(sorted(folder.glob("*.csv.gz"))):
            yield path.name, pd.read_csv(path), day
        return
    minutes = pd.read_csv(folder / "minutes.csv.gz").assign(temperature_c=15.0, pressure_hpa=845.0)
    for _, place in pd.read_csv(folder / "sensors.csv").iterrows():
        own = minutes.assign(ch4_ppm=minutes[f"ch4_ppm_{place['sensor']}"], **place)
        yield place["sensor"], own.dropna(subset=["ch4_ppm"]), 0


def instruments(folder):
    """Return each table as a sensor with its own wind."""
    sensors, winds = SensorGroup(), MeteorologyGroup()
    for name, table, day in tables(folder):
        times = pd.to_datetime(table["time"]).dt.tz_localize(None) + pd.Timedelta(days=day)
        sensor, wind = Sensor(), Meteorology()
        sensor.label = wind.label = name
        sensor.time = wind.time = pd.array(times.astype("datetime64[ns]"))
        sensor.location = wind.location = LLA(
            *(table[name].to_numpy() for name in ("latitude", "longitude", "height_agl_m"))
        )
        sensor.concentration = table["ch4_ppm"].to_numpy()
        wind.wind_speed = table["wind_speed_m_s"].to_numpy()
        wind.wind_direction = table["wind_from_deg"].to_numpy()
        wind.temperature = table["temperature_c"].to_numpy() + 273.15
        wind.pressure = table["pressure_hpa"].to_numpy() / 10
        wind.calculate_uv_from_wind_speed_direction()
        wind.calculate_wind_turbulence_horizontal("120s" if "sensor" not in table else "600s")
        wind.wind_turbulence_horizontal = np.fmax(wind.wind_turbulence_horizontal, LEAST_SPREAD_DEG)
        wind.wind_turbulence_vertical = np.full(len(table), VERTICAL_SPREAD_DEG)
        sensors.add_sensor(sensor)
        winds.add_object(wind)
    return sensors, winds


def source_model(folder):
    boundary = json.loads((folder / "site.geojson").read_text())["features"][0]["geometry"]
    if boundary["type"] == "Polygon":
        longitude, latitude, top_m = *np.transpose(boundary["coordinates"][0]), 1
    else:
        sensors = pd.read_csv(folder / "sensors.csv")
        longitude, latitude, top_m = *sensors[["longitude", "latitude"]].to_numpy().T, 5
    centre = {"ref_latitude": latitude.mean(), "ref_longitude": longitude.mean(), "ref_altitude": 0}
    corners = LLA(latitude, longitude, 0 * latitude).to_enu(**centre)
    limits = np.array(
        [[axis.min(), axis.max()] for axis in (corners.east, corners.north)] + [[0, top_m]]
    )
    start = SourceMap()
    start.generate_sources(ENU(**centre), limits, "hypercube", 5)
    sources = Normal(reversible_jump=True, site_limits=limits, update_precision=True)
    sources.dispersion_model = GaussianPlume(start)
    return sources


def main(folder, iterations):
    np.random.seed(0)  # noqa: NPY002 (pyELQ draws from the global generator)
    began = time.process_time()
    sensors, winds = instruments(folder)
    sources, background = source_model(folder), SpatioTemporalBackground(n_time=20)
    model = ELQModel(sensors, winds, CH4(), background, sources, BySensor())
    model.n_iter = iterations
    model.initialise()
    model.to_mcmc()
    model.run_mcmc()
    model.from_mcmc()
    totals = np.nansum(sources.emission_rate, axis=0)[iterations // 2 :]
    low, middle, high = np.quantile(totals, [0.025, 0.5, 0.975])
    taken = time.process_time() - began
    print(json.dumps({"cpu_s": taken, "total_kg_h": middle, "interval_95_kg_h": [low, high]}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else ELQModel.n_iter)
