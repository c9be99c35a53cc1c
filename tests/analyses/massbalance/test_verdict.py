"""Each threshold of the verdict, by a flight that crosses it."""

from dataclasses import replace

import numpy as np
import pytest
from flights import BOX, CURTAIN, SOURCE, screen, table

from geoflux.analyses.massbalance.method.verdict import LIMITS, judge
from geoflux.simulation.plumes import Weather

ON_THE_GROUND = [replace(SOURCE, height_m=0)]
COARSE = {"cell_m": (6, 2)}


def curtain(sources=(SOURCE,), weather=None, **route):
    return table(replace(CURTAIN, **route), sources, weather)


def between(south, north, **route):
    return curtain(corners=(90 + 1j * south, 90 + 1j * north), **route)


def turned(degrees):
    data = table()
    return data.assign(wind_from_deg=270 + np.linspace(-degrees, degrees, len(data)))


def faster_downwind(factor):
    data = table(BOX)
    speeds = data["wind_speed_m_s"] * np.where(data["longitude"] > 8, factor, 1)
    return data.assign(wind_speed_m_s=speeds)


def without(low, high, *columns):
    data = curtain(levels_m=tuple(range(4, 72, 5))).assign(co2_ppm=420.0)
    lost = data["height_agl_m"].between(low, high)
    return (
        data.assign(**{name: data[name].mask(lost) for name in columns}) if columns else data[~lost]
    )


def mixed(depth_m):
    return curtain(levels_m=(32,), speed_m_s=2, home=90 - 85j), {"mixed_layer_m": depth_m}


# At this curtain the plume has σ_y = 13 m and σ_z = 10 m.
FAULTS = {
    ("light_wind", "caution"): lambda: curtain(weather=Weather(wind_speed_m_s=1.2)),
    ("light_wind", "unusable"): lambda: curtain(weather=Weather(wind_speed_m_s=0.6)),
    ("turning_wind", "caution"): lambda: turned(40),
    ("turning_wind", "unusable"): lambda: turned(110),
    ("wind_along_curtain", "caution"): lambda: table().assign(wind_from_deg=204.0),
    ("wind_along_curtain", "unusable"): lambda: table().assign(wind_from_deg=188.0),
    ("air_balance", "caution"): lambda: faster_downwind(1.4),
    ("air_balance", "unusable"): lambda: faster_downwind(2.2),
    ("gaps", "caution"): lambda: curtain(speed_m_s=2).query("index % 40 > 6"),
    ("gaps", "unusable"): lambda: curtain(speed_m_s=2).query("index % 14 > 6"),
    ("open_top", "caution"): lambda: curtain(levels_m=tuple(range(7, 48, 8))),
    ("open_top", "unusable"): lambda: curtain(levels_m=tuple(range(4, 37, 8))),
    ("open_bottom", "caution"): lambda: curtain(levels_m=tuple(range(20, 80, 8))),
    ("open_side", "caution"): lambda: between(-20, 120, speed_m_s=3),
    ("open_side", "unusable"): lambda: between(-5, 120, speed_m_s=3),
    ("filled", "caution"): lambda: curtain(ON_THE_GROUND, levels_m=tuple(range(5, 44, 5))),
    ("filled", "unusable"): lambda: curtain(ON_THE_GROUND, levels_m=tuple(range(19, 60, 8))),
    ("coarse_levels", "caution"): lambda: curtain(levels_m=(4, 30, 56, 82)),
    ("hole", "caution"): lambda: without(26, 36),
    ("hole", "unusable"): lambda: without(17, 47),
    ("no_clean_air", "caution"): lambda: between(-32, 32, speed_m_s=2, levels_m=(20, 27, 34, 41)),
    ("no_clean_air", "unusable"): lambda: between(-15, 15, speed_m_s=1, levels_m=(20, 27, 34, 41)),
    ("uneven_background", "caution"): lambda: curtain(
        [replace(SOURCE, rate_kg_h=1)], Weather(crosswind_gradient=4e-4)
    ),
    ("wind_gap", "caution"): lambda: without(26, 36, "wind_speed_m_s"),
    ("gas_gap", "caution"): lambda: without(26, 36, "co2_ppm"),
    ("not_mixed", "caution"): lambda: mixed(60),
    ("not_mixed", "unusable"): lambda: mixed(300),
    ("upwind_source", "caution"): lambda: table(BOX, [SOURCE, replace(SOURCE, place=-170 + 30j)]),
    ("wide_interval", "caution"): lambda: curtain(weather=Weather(turbulence=1.1)),
}


@pytest.mark.parametrize(("code", "severity"), FAULTS)
def test_each_threshold_is_crossed_by_its_fault(code, severity):
    flight = FAULTS[code, severity]()
    data, settings = flight if isinstance(flight, tuple) else (flight, {})
    findings = screen(data, **COARSE, **settings).quality.findings
    found = next(finding for finding in findings if finding.code == code)
    assert found.severity == severity
    assert found.advice


def test_every_threshold_has_its_fault():
    limits = {
        (code, severity)
        for code, pair in LIMITS.items()
        for severity, limit in zip(("caution", "unusable"), pair, strict=True)
        if np.isfinite(limit)
    }
    assert limits == set(FAULTS)


def test_a_tidy_flight_crosses_none():
    assert screen(table(), **COARSE).quality.findings == ()
    assert [one.severity for one in judge("wind_gap", 0.05, "", "", note=True)] == ["note"]


def test_no_wind_is_the_only_finding():
    (finding,) = screen(table().assign(wind_speed_m_s=0.0), **COARSE).quality.findings
    assert (finding.code, finding.severity) == ("light_wind", "unusable")


def test_a_hover_is_no_gap():
    assert screen(curtain(hover_s=(100, 120)), **COARSE).quality.findings == ()


def test_a_hole_is_named_even_where_no_plume_is_seen():
    findings = screen(without(26, 36), **COARSE).quality.for_gas("co2").findings
    assert "between 24 and 39 m" in next(one.message for one in findings if one.code == "hole")
