import json
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from flights import RATE, SOURCE

from geoflux import InputError
from geoflux.analyses.planning import Start
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.analyses.planning.start import start_from_features
from geoflux.campaign.samples import write_samples
from geoflux.cli import main
from geoflux.core.resources import SAMPLES
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.simulation.plumes import Weather, _concentration

PLANE = LocalPlane(-33, 150)
SITE = PLANE.shape_to_degrees(shapely.box(-60, -40, 60, 40))


@pytest.mark.parametrize("turbulence", [0, 0.8])
def test_the_simulated_plume_carries_its_rate_on_average(turbulence):
    rng, count, weather = np.random.default_rng(0), 400_000, Weather(turbulence=turbulence)
    across, heights = rng.uniform(-70, 70, count), rng.uniform(0, 90, count)
    kg_m3 = _concentration(
        SOURCE, weather, 100 + 1j * across, heights, *rng.standard_normal((3, count))
    )
    assert np.mean(kg_m3 * weather.mean_wind(heights)) * 140 * 90 * 3600 == pytest.approx(
        RATE, rel=0.02
    )


@pytest.mark.parametrize("pattern", ["box", "spiral", "curtain"])
def test_simulate_command_round_trip(cli, tmp_path, pattern):
    path = tmp_path / "flight.csv"
    cli.text("simulate", "--pattern", pattern, "--turbulence", 0, "--rate-kg-h", 12, "--out", path)
    (screen,) = cli.json("massbalance", path)["screens"]
    assert path.read_text().startswith("# Simulated")
    assert screen["pattern"] == pattern
    assert screen["gases"]["ch4"]["rate_kg_h"] == pytest.approx(12, rel=0.04)


def test_samples_are_what_the_simulator_makes(tmp_path):
    write_samples(tmp_path)
    made = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.csv")]
    assert made
    for name in made:
        ours, shipped = ((root / name).read_text().splitlines() for root in (tmp_path, SAMPLES))
        assert "simulated" in shipped[0].lower()
        assert len(ours) == len(shipped)
        # The last digit of a few rows may differ from one processor to another.
        assert np.mean(np.array(ours) == np.array(shipped)) > 0.98


def test_a_plan_encloses_the_site_and_fits_the_battery():
    plan = Start(SITE).plan(PlanSettings(battery_min=20, trials=4))
    (sortie,) = plan.sorties
    ring = shapely.Polygon(
        [
            (longitude, latitude)
            for latitude, longitude, _ in plan.waypoints()[sortie.measuring[0] :][:4]
        ]
    )
    assert plan.pattern == "box"
    assert plan.duration_s <= 20 * 60
    assert PLANE.shape_to_metres(ring).exterior.distance(
        PLANE.shape_to_metres(SITE)
    ) == pytest.approx(30, abs=0.1)
    assert 0 < plan.rms_error < 0.5


def with_stacks(**stacks):
    features = [
        SiteFeature(name, PLANE.shape_to_degrees(shapely.Point(east, north)), "stack", height)
        for name, (east, north, height) in stacks.items()
    ]
    return start_from_features([SiteFeature("Fence", SITE, "boundary", 0), *features])


def test_a_plan_spans_every_likely_source_and_states_the_worst():
    start = with_stacks(Edge=(58, 0, 40), Far=(-55, 20, 25))
    plan = start.plan(start.settings(pattern="box", batteries=1, battery_min=14, trials=4))
    # σ_z is 1.5 m + 0.09 x, and the plumes travel 32 m and 145 m to the wall.
    assert plan.levels_m[-1] == pytest.approx(25 + 3 * (1.5 + 0.09 * 145), abs=0.2)
    assert plan.has_note("levels_far_apart")
    assert plan.to_dict()["expected_error"]["source"] == "Edge"
    place = plan.plane.to_degrees(plan.source.place.real, plan.source.place.imag)
    assert (*PLANE.to_metres(*place), plan.source.height_m) == pytest.approx((58, 0, 40), abs=0.1)
    far = start.plan(plan.settings.changed(source=PLANE.to_degrees(-55, 20), source_height_m=25))
    assert plan.rms_error > far.rms_error


def test_a_short_battery_gets_a_curtain_downwind_or_a_refusal():
    plan = Start(SITE).plan(PlanSettings(battery_min=4, wind_from_deg=0, trials=4))
    assert plan.pattern == "curtain"
    latitude, longitude, _ = np.transpose(plan.waypoints())
    assert PLANE.to_metres(latitude, longitude)[1] == pytest.approx(-70, abs=0.5)
    with pytest.raises(InputError, match="battery"):
        Start(SITE).plan(PlanSettings(battery_min=0.5))


def test_plan_command_exports_waypoints(cli, tmp_path):
    summary = cli.json(
        "plan", "--outline", "47,8;47.001,8;47.001,8.001", "--trials", 4, "--out", tmp_path
    )
    items = json.loads((tmp_path / "flight.plan").read_text())["mission"]["items"]
    assert [item["params"][4:] for item in items if item["command"] == 16] == summary["waypoints"]
    assert (items[0]["command"], items[-1]["command"]) == (22, 20)
    line = ElementTree.parse(tmp_path / "flight.kml").find(".//{*}coordinates").text.split()
    latitude, longitude, height = summary["waypoints"][0]
    assert list(map(float, line[0].split(","))) == pytest.approx([longitude, latitude, height])


def test_an_earlier_plans_missions_are_named_and_kept(tmp_path, capsys):
    for name in ("flight-2.kmz", "flight.plan", "flight-notes.kml"):
        (tmp_path / name).write_text("earlier")
    with pytest.raises(SystemExit, match="0"):
        main(["plan", "--outline=47,8;47.001,8;47.001,8.001", "--trials=4", f"--out={tmp_path}"])
    assert "also holds flight-2.kmz, from another plan" in capsys.readouterr().err
    assert (tmp_path / "flight-2.kmz").read_text() == "earlier"
