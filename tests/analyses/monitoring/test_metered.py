"""Real releases of methane, whose rates were metered."""

import numpy as np
import pytest
from releases import metec, parked_runs


def test_a_parked_vehicle_finds_each_release_within_its_range(shared):
    runs = list(parked_runs(shared / "real" / "otm-33a"))
    ratios = np.array([result.mean_kg_h / rate for result, rate in runs])
    assert [result.summary.detected for result, _ in runs] == [True] * 10
    assert np.median(ratios) == pytest.approx(1, abs=0.3)
    assert np.sum(abs(np.log2(ratios)) <= 1) >= 9
    assert (
        sum(one.interval_95_kg_h[0] <= rate <= one.interval_95_kg_h[1] for one, rate in runs) >= 9
    )


def test_a_week_on_a_fence_gives_the_releases_times_equipment_and_rates(shared):
    result, found = metec(shared / "real" / "metec")
    assert found.right_source >= 15
    assert found.within_two >= 13
    assert found.held >= 15
    assert result.summary.total_kg == pytest.approx(184, rel=0.3)
    assert found.covered >= 0.85
    assert found.false <= 0.2


@pytest.mark.parametrize(
    "name", ["ginninderra/points-on", "ginninderra/paths-on", "otm-33a/4042011_01", "metec/minutes"]
)
def test_the_map_sends_fixed_sensors_to_the_monitor(cli, shared, name):
    assert "geoflux monitor" in cli.error("map", shared / "real" / f"{name}.csv.gz")
