from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from flights import BOX, CURTAIN, table, upload
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from geoflux import Corrections, InputError, mass_balance, read_flight, read_table
from geoflux.signals import response
from geoflux.signals.lag import drifting_lag, lag_from_flight
from geoflux.signals.merge import epoch_seconds, resample
from geoflux.signals.response import Kernel
from geoflux.signals.settings import Response

KUNZ = Response(dead_time_s=5, time_constants_s=(27, 3.2), first_share=0.4)
FINE = np.arange(0, 600, 0.05)
PEAK = 50 * np.exp(-0.5 * ((FINE - 200) / 6) ** 2)


def sensed(values):
    """Through SciPy's own simulation of the two first-order lags."""
    parts = (
        share * signal.lsim(([1], [tau, 1]), values, FINE)[1]
        for share, tau in ((0.4, 27), (0.6, 3.2))
    )
    return np.interp(FINE - 5, FINE, sum(parts))


SENSED_PEAK = sensed(PEAK)


@given(st.integers(0, 1000))
def test_a_peak_comes_back_with_its_area_from_uneven_samples_with_a_gap(seed):
    rng = np.random.default_rng(seed)
    seconds = np.cumsum(rng.uniform(0.6, 1.4, 580))
    seconds = seconds[(seconds < 420) | (seconds > 470)]
    read = (
        400
        + np.interp(seconds, FINE, SENSED_PEAK)
        + rng.normal(0, 0.02, len(seconds))
        + 30 * (seconds > 450)
    )
    restored = response.deconvolve(seconds, read, Kernel.of(KUNZ)) - 400 - 30 * (seconds > 450)
    assert np.abs(restored - np.interp(seconds, FINE, PEAK)).max() < 1.5
    assert np.trapezoid(restored, seconds) == pytest.approx(np.trapezoid(PEAK, FINE), rel=0.02)


def test_a_recorded_step_gives_its_constants():
    step = (
        400
        + 80 * sensed(np.ones_like(FINE))[:4000:20]
        + np.random.default_rng(0).normal(0, 0.1, 200)
    )
    fitted = response.fit_step(np.arange(200.0), step)
    assert (fitted.dead_time_s, *fitted.time_constants_s, fitted.first_share) == pytest.approx(
        (5, 27, 3.2, 0.4), rel=0.05
    )
    single = response.fit_step(
        np.arange(99.0), 9 * np.exp(-np.maximum(np.arange(99.0) - 3, 0) / 12)
    )
    assert single.time_constants_s == pytest.approx((12,), rel=0.01)


def test_first_order_humidity_correction():
    # A first-order sensor reads sin ωt as (sin ωt − ωτ cos ωt) / (1 + ω²τ²).
    seconds, rate = np.arange(400.0), 2 * np.pi / 90
    read = (np.sin(rate * seconds) - 14 * rate * np.cos(rate * seconds)) / (1 + (14 * rate) ** 2)
    np.testing.assert_allclose(
        response.undo_first_order(seconds, read, 14), np.sin(rate * seconds), atol=0.01
    )


def test_allan_deviation_of_white_noise_and_smoothing():
    seconds, noise = np.arange(20_000) / 2, np.random.default_rng(0).normal(0, 3, 20_000)
    times, deviations = response.allan_deviation(seconds, noise)
    np.testing.assert_allclose(deviations[:10], 3 / np.sqrt(2 * times[:10]), rtol=0.1)
    spike = response.smooth(FINE, 1.0 * (np.arange(len(FINE)) == 6000), 5)
    assert (spike.sum(), 0.05 * (spike > spike.max() / 2).sum()) == pytest.approx((1, 5), rel=0.02)


def late(data, seconds):
    return data.assign(ch4_ppm=data["ch4_ppm"].shift(seconds, fill_value=2.0))


def estimated_lag(flight):
    (note,) = [note.message for note in flight.notes if note.code == "estimated_lag"]
    return float(note.split(" as ")[1].split()[0])


def test_lag_from_opposite_legs_and_from_a_second_analyser():
    data = table(replace(CURTAIN, speed_m_s=4))
    assert estimated_lag(
        read_flight(upload(late(data, 6)), corrections=Corrections(inlet_lag_s="flight"))
    ) == pytest.approx(6, abs=0.4)
    compared = read_flight(
        upload(late(data, 9)),
        reference=upload(data, "fast.csv"),
        corrections=Corrections(inlet_lag_s="reference"),
    )
    assert estimated_lag(compared) == pytest.approx(9, abs=0.1)
    assert "correlation 1.00, area ratio 1.00" in compared.assumptions[-1]
    with pytest.raises(InputError, match="never goes back"):
        read_flight(upload(table(BOX)), corrections=Corrections(inlet_lag_s="flight"))


def test_lag_from_ascent_against_descent():
    seconds = np.arange(400.0)
    heights = 100 - np.abs(seconds - 200) / 2
    read = 420 + 80 * np.exp(-np.interp(seconds - 11, seconds, heights) / 30)
    assert lag_from_flight(seconds, np.zeros(400, complex), heights, read) == pytest.approx(
        11, abs=0.5
    )


def test_the_restored_empa_aircore_follows_the_laser_better(empa):
    sampler, laser = empa[0].with_name("RUG_ACORE_312_03.csv"), empa[0]
    stated = Corrections(response=Response(dead_time_s=7, width_s=20))
    raw, restored = (
        read_flight(sampler, reference=laser, corrections=c).data for c in (None, stated)
    )
    scores = [
        data[name].corr(data["ch4_reference_ppm"])
        for data, name in (
            (raw, "ch4_ppm"),
            (restored, "ch4_unrestored_ppm"),
            (restored, "ch4_ppm"),
        )
    ]
    print(scores)
    assert scores[2] > scores[0] + 0.03


def test_the_empa_aircores_clock_drifts_and_once_it_is_mended_deconvolution_pays(empa):
    sampler, laser = empa[0].with_name("RUG_ACORE_312_03.csv"), empa[0]
    stated = Corrections(response=Response(dead_time_s=7, width_s=20))
    as_stated, retimed = (
        read_flight(sampler, reference=laser, corrections=stated.changed(inlet_lag_s=lag))
        for lag in (0, "reference")
    )
    scores = retimed.data.filter(like="ch4").corr()["ch4_reference_ppm"]
    assert scores["ch4_ppm"] > max(0.65, scores["ch4_unrestored_ppm"] + 0.1)
    assert as_stated.has_note("deconvolution_worse")
    assert not retimed.has_note("deconvolution_worse")


def test_deconvolution_pays_only_while_the_timing_is_right(empa):
    data = read_table(empa[0]).data
    seconds, laser = epoch_seconds(data["time"]), data["ch4_ppm"].to_numpy()
    at = np.arange(seconds[0], seconds[-1], 2.0)
    truth, smeared = (
        resample(seconds, laser, at, None, 1.998),
        np.interp(at, seconds, response.smooth(seconds, laser, 20)),
    )
    restored = response.deconvolve(at, smeared, Kernel.of(Response(width_s=20)))
    on_time, late = (
        [np.corrcoef(np.interp(at + shift, at, one), truth)[0, 1] for one in (smeared, restored)]
        for shift in (0, 5)
    )
    print(on_time, late)
    assert on_time[1] > on_time[0] + 0.1
    assert late[1] < late[0]


@pytest.mark.parametrize(("drift", "peaks"), [(0.04, 6), (-0.02, 6), (0, 6), (0, 1)])
def test_a_drifting_lag_is_followed_and_none_is_made_up(drift, peaks):
    rng, seconds = np.random.default_rng(2), np.arange(700.0)
    centres, lags = (
        np.linspace(120, 600, peaks) + rng.normal(0, 15, peaks),
        8 + drift * (seconds - 350),
    )

    def air(at):
        return np.exp(-0.5 * ((at[:, None] - centres) / 4) ** 2).sum(axis=1) + rng.normal(
            0, 0.02, len(at)
        )

    found = drifting_lag(seconds, air(np.interp(seconds, seconds + lags, seconds)), air(seconds))
    assert found == pytest.approx(lags, abs=0.5)
    assert bool(np.ptp(found)) == bool(drift)


def on_a_drone(mounting_deg=0.0, gain=1.0):
    """A west wind of 5 m/s, met nose first around a box, with the nose 10° down."""
    data = table(replace(BOX, wander_m=0)).drop(columns=["wind_speed_m_s", "wind_from_deg"])
    east, north = np.gradient(data["longitude"]) * 76_056, np.gradient(data["latitude"]) * 111_171
    yaw, pitch = np.arctan2(east, north), np.radians(-10)
    ahead, right = (
        (5 - east) * np.sin(yaw) - north * np.cos(yaw),
        (5 - east) * np.cos(yaw) + north * np.sin(yaw),
    )
    level = gain * (ahead * np.cos(pitch) + 1j * right) * np.exp(-1j * np.radians(mounting_deg))
    return upload(
        data.assign(
            air_forward_m_s=level.real, air_right_m_s=level.imag, air_up_m_s=-ahead * np.sin(pitch),
            yaw_deg=np.degrees(yaw), pitch_deg=-10.0, roll_deg=0.0,
        )
    )  # fmt: skip


@pytest.mark.parametrize(
    ("fault", "anemometer"),
    [
        ({}, {}),
        ({"mounting_deg": 40}, {"mounting_deg": 40}),
        ({"gain": 1.25}, {"calibration": [(0, 0.8, 0), (180, 0.8, 0)]}),
    ],
)
def test_wind_comes_back_to_the_ground_and_a_fault_is_noticed(fault, anemometer):
    flight = read_flight(on_a_drone(**fault), corrections=Corrections(anemometer=anemometer))
    np.testing.assert_allclose(
        flight.data[["wind_east_m_s", "wind_north_m_s"]], [[5, 0]] * len(flight.data), atol=0.1
    )
    assert flight.wind_warning is None
    findings = mass_balance(read_flight(on_a_drone(**fault))).screens[0].quality.findings
    assert ("wind_heading" in [finding.code for finding in findings]) == bool(fault)


def test_the_raw_new_mexico_file(cli, shared, tmp_path):
    folder = shared / "real/new-mexico-well"
    cli.text("correct", folder / "level0.csv", "--out", tmp_path / "flight.csv")
    theirs, ours = (
        read_table(folder / "processed.csv").data,
        read_table(tmp_path / "flight.csv").data,
    )
    ours = ours[(ours["time"] - pd.Timedelta(hours=7)).between(*theirs["time"].iloc[[0, -1]])]
    mine, authors = (
        complex(data["wind_east_m_s"].mean(), data["wind_north_m_s"].mean())
        for data in (ours, theirs)
    )
    rates = [
        screen["gases"]["ch4"]["rate_kg_h"]
        for screen in cli.json("massbalance", folder / "level0.csv")["screens"]
    ]
    print(abs(mine) - abs(authors), np.degrees(np.angle(mine / authors)), rates)
    assert abs(mine - authors) < 0.5
    assert abs(np.degrees(np.angle(mine / authors))) < 10
    assert len(rates) == 3
    assert 0.2 < np.median(rates) < 1.0
