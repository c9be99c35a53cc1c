"""Small simulated flights for tests."""

from geoflux import MassBalanceSettings, mass_balance
from geoflux.io.unpack import Upload
from geoflux.signals.corrections import with_stated_lag
from geoflux.simulation.plumes import Source, Weather, simulate_flight, to_csv
from geoflux.simulation.routes import Route, rectangle
from geoflux.simulation.scenarios import as_flight

RATE = 30.0
LEVELS = tuple(range(4, 75, 10))
SOURCE = Source("ch4", RATE, 0j, 32)
BOX = Route("box", rectangle(180, 200), LEVELS)
CURTAIN = Route("curtain", (90 - 85j, 90 + 85j), LEVELS, speed_m_s=6)


def table(route=CURTAIN, sources=(SOURCE,), weather=None, **more):
    return simulate_flight(route, sources, weather or Weather(), **more)


def screens(data, lag_s=None, **settings):
    flight = as_flight(data) if lag_s is None else with_stated_lag(as_flight(data), lag_s)
    return mass_balance(flight, MassBalanceSettings(**settings)).screens


def screen(data, **settings):
    (only,) = screens(data, **settings)
    return only


def rate(data, **settings):
    return screen(data, **settings).gases["ch4"].rate_kg_h


def upload(data, name="flight.csv"):
    return Upload(name, to_csv(data, "Simulated").encode())


def write(data, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(upload(data).content)
    return path
