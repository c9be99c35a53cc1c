import numpy as np
import pandas as pd
import pytest

import geoflux
from geoflux.analyses.monitoring.sample import PLANE, SENSORS, SOURCES
from geoflux.analyses.monitoring.simulation import Network, Release, simulate_readings

RELEASES = [Release(*SOURCES["Separator"], 3, 8, 3.0), Release(*SOURCES["Compressor"], 14, 20, 5.0)]


def degrees(place):
    return tuple(float(one) for one in PLANE.to_degrees(place.real, place.imag))


class Pad:
    """A simulated day on the sample's well pad, which can be spoilt and written in any arrangement."""

    plane, releases, degrees = PLANE, RELEASES, staticmethod(degrees)
    places = pd.DataFrame(
        [(name, *degrees(at), 2.5) for name, at in SENSORS.items()],
        columns=["sensor", "latitude", "longitude", "height_agl_m"],
    )
    sources = tuple((*degrees(at), height_m, name) for name, (at, height_m) in SOURCES.items())

    def __init__(self, folder):
        self.folder = folder
        self.sensors = self.write("places.csv", self.places)

    def table(self, releases=RELEASES, hours=24, seed=2, **network):
        return simulate_readings(
            Network(SENSORS, PLANE, **network), releases, hours, np.random.default_rng(seed)
        )

    def write(self, name, table):
        table.to_csv(self.folder / name, index=False)
        return self.folder / name

    def analyse(self, table, **settings):
        given = geoflux.MonitorSettings(**{"sources": self.sources} | settings)
        return geoflux.monitor(
            self.write("readings.csv", table), settings=given, sensors=self.sensors
        )

    def long(self, table):
        weather = ["time", "wind_speed_m_s", "wind_from_deg"]
        rows = table.melt(weather, var_name="sensor", value_name="ch4_ppm")
        return rows.assign(sensor=rows["sensor"].str.removeprefix("ch4_ppm_"))


@pytest.fixture
def pad(tmp_path):
    return Pad(tmp_path)
