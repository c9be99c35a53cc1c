from dataclasses import replace

import numpy as np
import pytest
import shapely
from flights import BOX, RATE, SOURCE, screen, table

import geoflux
from geoflux import Patch
from geoflux.analyses.massbalance.attribution import locate_sources
from geoflux.analyses.massbalance.method.plume import gaussian_rate_kg_h
from geoflux.analyses.massbalance.method.sources import locate
from geoflux.core import air
from geoflux.core.arrays import in_quadrature
from geoflux.geometry.projection import LocalPlane
from geoflux.simulation.plumes import Weather


def test_hans_check_values():
    rate = gaussian_rate_kg_h("ch4", 6.575, 3.8, 15.7, 6.3, air.air_density(1013.25, 0))
    assert rate == pytest.approx(40.0, abs=0.05)
    assert round(in_quadrature(16, 4, 3)) == 17


@pytest.mark.parametrize("name", ["rotated_box", "clockwise_hexagon", "spiral", "oblique_curtain"])
def test_fit_and_source_of_steady_flights(cli, known, truth, name):
    expected = truth[f"{name}.csv"]
    (plume,) = cli.json("plume", known / f"{name}.csv")["gases"]["ch4"]["plumes"]
    assert plume["rate_kg_h"] == pytest.approx(expected["rate_kg_h"]["ch4"], rel=0.1)
    assert plume["height_m"] == pytest.approx(expected["source"]["height_m"], abs=2)
    source = LocalPlane(expected["source"]["latitude"], expected["source"]["longitude"])
    miss = complex(*source.to_metres(plume["source"]["latitude"], plume["source"]["longitude"]))
    data = geoflux.read_table(known / f"{name}.csv").data
    downwind = np.exp(1j * np.arctan2(data["wind_north_m_s"].mean(), data["wind_east_m_s"].mean()))
    assert abs((miss / downwind).imag) < 10


def test_the_coking_plant_has_two_methane_sources(cli, known):
    plumes = cli.json("plume", known / "coking_box.csv")["gases"]["ch4"]["plumes"]
    assert [plume["rate_kg_h"] for plume in plumes] == pytest.approx([75, 45], rel=0.15)
    assert [plume["wall_rate_kg_h"] for plume in plumes] == pytest.approx([75, 45], rel=0.15)


def test_the_empa_source_lies_in_the_drawn_area(empa):
    result = geoflux.mass_balance(geoflux.read_flight(empa[0], wind=empa[1], wind_height_m=2))
    area = locate([result.screens[0].gases["ch4"].plumes[0].source])
    assert area.outline.contains(shapely.Point(8.603447, 47.390561))


def test_overlapping_plumes_are_parted_but_a_wandering_one_is_not():
    pair = [replace(SOURCE, place=-25j), replace(SOURCE, place=28j, rate_kg_h=20)]
    plumes = screen(table(replace(BOX, speed_m_s=4), pair)).gases["ch4"].plumes
    assert [plume.rate_kg_h for plume in plumes] == pytest.approx([30, 20], rel=0.15)
    for seed in range(4):
        assert len(screen(table(weather=Weather(turbulence=1), seed=seed)).gases["ch4"].plumes) == 1


def test_a_plume_across_the_seam_of_a_ring_stays_whole():
    (plume,) = (
        screen(table(BOX, weather=Weather(wind_from_deg=318, growth_z=0.06))).gases["ch4"].plumes
    )
    assert plume.patch.along_m[0] > plume.patch.along_m[1]
    assert plume.rate_kg_h == pytest.approx(RATE, rel=0.1)


def test_a_chosen_patch():
    result = screen(table(BOX)).gases["ch4"]
    assert result.plume_in(Patch(along_m=(40, 160), height_m=(0, 80))).rate_kg_h == pytest.approx(
        RATE, rel=0.05
    )
    assert result.plume_in(Patch(along_m=(400, 410), height_m=(0, 10))) is None


def test_a_second_wind_narrows_the_area_and_names_the_feature():
    plane = LocalPlane(47, 8)
    shapes = {
        "site": shapely.box(-80, -80, 80, 80),
        "flare": shapely.Point(0, 0),
        "tank": shapely.Point(-45, 0).buffer(5),
    }
    features = {name: plane.shape_to_degrees(shape) for name, shape in shapes.items()}
    flown = [
        screen(table(BOX, weather=Weather(wind_from_deg=wind)), lag_s=0) for wind in (270, 180)
    ]
    (one,), (both,) = (locate_sources(screens, "ch4", features) for screens in (flown[:1], flown))
    west, south, east, north = plane.shape_to_metres(one.area.outline).bounds
    assert east - west > 3 * (north - south)
    assert set(one.features) == {"flare", "tank"}
    assert both.area.area_m2 < 0.35 * one.area.area_m2
    assert both.label == "At or near flare"
