import numpy as np
import pandas as pd
import pytest

from geoflux import Tower, tower_footprint
from geoflux.analyses.footprints.method.class_fluxes import is_inlier
from geoflux.analyses.footprints.method.mean_flux import diurnal_mean
from geoflux.analyses.footprints.method.months import monthly_footprints
from geoflux.analyses.footprints.simulation import simulate_tower
from geoflux.io.tables.table import Table
from geoflux.viz import charts

TOWER = Tower(latitude=47, longitude=8, height_m=10)
TIMES = pd.Series(pd.date_range("2025-05-27", periods=480, freq="30min", tz="UTC"))


def test_each_month_lies_upwind_of_its_own_winds():
    data = simulate_tower(TOWER, TIMES, 0).assign(
        wind_from_deg=np.where(TIMES.dt.month == 5, 90.0, 270.0)
    )
    found = tower_footprint(Table("t", "", data, {}, (), ()), TOWER)
    months = monthly_footprints(found)
    east = {
        name: one.shares[:, one.grid.easting > 0].sum() / one.captured
        for name, one in months.items()
    }
    assert east == pytest.approx({"May": 1, "Jun": 0}, abs=0.02)
    assert np.mean([one.captured for one in months.values()]) == pytest.approx(
        found.footprint.captured, abs=0.02
    )


def test_lost_nights_do_not_tip_the_mean_flux():
    night = (TIMES.dt.hour < 12).to_numpy()
    flux = np.where(night, 4.0, -6.0)
    flux[night & (np.arange(480) % 5 > 0)] = np.nan
    assert diurnal_mean(TIMES, flux) == pytest.approx((-1, -1, -1))
    assert diurnal_mean(TIMES, np.where(night, np.nan, flux)) is None


def test_summer_noons_are_no_outliers_of_a_year_but_a_spike_is():
    flux = np.r_[np.random.default_rng(0).normal(1, 0.2, 800), np.full(199, -20.0), 900]
    assert np.flatnonzero(~is_inlier(flux)).tolist() == [999]


@pytest.mark.parametrize("usual", [0.4, 3, 12])
def test_the_wind_rose_uses_all_its_speed_classes(usual):
    speed = np.random.default_rng(0).weibull(2, 500) * usual
    petals = charts.wind_rose(speed, np.zeros(500)).layer
    shares = next(layer.data for layer in petals if "share" in layer.data)["share"]
    assert len(shares) == 5
    assert 0.01 < shares.min() < shares.max() < 0.5
