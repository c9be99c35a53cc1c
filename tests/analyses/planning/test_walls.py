import numpy as np
import pytest
import shapely
from scipy.stats import norm

from geoflux.analyses.planning.method.walls import (
    box_around,
    curtain_downwind,
    plume_edges,
    share_below,
)
from geoflux.simulation.plumes import Source, Weather

SOURCE = Source("ch4", 10, 0j, 20)


@pytest.mark.parametrize("turn_deg", [0, 25, 90, 160])
def test_a_box_is_its_site_and_the_clearance(turn_deg):
    site = shapely.affinity.rotate(shapely.box(-60, -40, 60, 40), turn_deg)
    wall = box_around(site, [SOURCE], Weather(wind_from_deg=270 - turn_deg), 30)
    sides = np.abs(np.diff([*wall.corners, wall.corners[0]]))
    assert sorted(sides) == pytest.approx([140, 140, 180, 180])
    assert wall.fetches_m == pytest.approx([90], abs=0.2)


def test_a_curtain_spans_the_plume_and_a_swing_of_the_wind():
    wall = curtain_downwind(shapely.Point(0, 0), [SOURCE], Weather(wind_from_deg=0), 100)
    half = 3 * (1.5 + 13) + 100 * (2 - np.sqrt(3))  # tan 15° = 2 − √3
    assert wall.corners == pytest.approx((-half - 100j, half - 100j))
    assert wall.fetches_m == pytest.approx([100])


def test_the_plume_s_edges_hold_nearly_all_of_it():
    assert np.diff(norm(50, 7).cdf(plume_edges(50, 7))) == pytest.approx(0.9973, abs=1e-4)


def test_the_share_of_a_plume_below_a_ceiling():
    assert share_below(200, 200, 15) == pytest.approx(0.5)
    assert share_below(10, 0, 10) == pytest.approx(0.6827, abs=1e-4), "reflected from the ground"
