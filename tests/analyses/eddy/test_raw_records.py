import io
import zipfile
from functools import partial

import numpy as np
import pandas as pd
import pytest
import turbulence
from turbulence import NO_LOSSES, as_file

from geoflux import EddySettings, InputError, Tower, eddy_fluxes, read_table, tower_footprint
from geoflux.analyses.eddy.method import screening
from geoflux.analyses.eddy.reading.file_times import time_in_name
from geoflux.analyses.eddy.views.cards import mean_flux_card
from geoflux.io.unpack import Upload

CO2, H2O = "co2 (mmol/m3)", "h2o (mmol/m3)"
FLUX = "co2_flux_umol_m2_s"
TABLE = turbulence.record(5)
TRUE_FLUX = TABLE["dry"].mean() * TABLE["w"].cov(TABLE["fraction"])
FAULT = (TABLE.index % 100) < 15
fluxes = partial(turbulence.fluxes, period_min=5)


def run(*files, **settings):
    return eddy_fluxes(files, 10, EddySettings(**NO_LOSSES | {"period_min": 5} | settings))


@pytest.mark.parametrize(
    ("sound", "faulty"),
    [
        (0, 1),
        (0, 4),
        (10, 3),
        (TABLE.index % 64, 4096 + TABLE.index % 64),
        (4032 + TABLE.index % 64, 61503),
    ],
)
def test_samples_that_the_anemometer_flags_are_left_out(sound, faulty):
    spoilt = TABLE.assign(
        w=TABLE["w"] - FAULT, u=TABLE["u"] + FAULT, diag_sonic=np.where(FAULT, faulty, sound)
    )
    found = fluxes(spoilt).iloc[0]
    assert found["friction_velocity_m_s"] == pytest.approx(0.4, rel=0.08)
    assert (found["coverage"], found["quality_flag"]) == (0.85, 1)


def test_a_bare_counter_flags_nothing():
    assert not screening.sonic_faults(np.arange(1000) % 64).any()


@pytest.mark.parametrize(("sound", "faulty"), [(0, 8), (249, 217), (8191, 8127)])
def test_samples_that_the_analyser_flags_are_left_out(sound, faulty):
    spoilt = TABLE.assign(diag_irga=np.where(FAULT, faulty, sound))
    spoilt[CO2] += 0.3 * FAULT * TABLE["w"]
    assert fluxes(spoilt)[FLUX][0] == pytest.approx(TRUE_FLUX, rel=0.06)


def test_a_fault_throughout_flags_the_period_and_keeps_it_out_of_later_use():
    found = run(as_file(TABLE.assign(diag_irga=4)))
    assert found.periods["quality_flag"][0] == 2
    assert [one.code for one in found.quality.reasons] == [
        "diagnostic_never_good",
        "mostly_flagged",
    ]
    assert found.to_table().data[FLUX].isna().all()
    assert read_table(Upload("out.csv", found.to_csv().encode())).data[FLUX].isna().all()
    assert fluxes(TABLE.assign(diag_irga=4), ignore_diagnostics=True)["quality_flag"][0] == 0


@pytest.mark.parametrize("fault", [{"w": -16.0}, {"w": -7.0}, {"Ts": 45.0}, {"u": 30.0}])
def test_a_long_impossible_stretch_is_left_out(fault):
    spoilt = TABLE.copy()
    spoilt.loc[1000:1299, list(fault)] = list(fault.values())
    found = fluxes(spoilt).iloc[0]
    assert found["coverage"] == 0.9
    assert found[FLUX] == pytest.approx(TRUE_FLUX, rel=0.06)


def test_a_file_of_wet_windows_does_not_end_the_record():
    later = TABLE.assign(time=TABLE["time"] + pd.Timedelta("5min"), **{CO2: 0.9, H2O: 9000.0})
    found = run(as_file(TABLE), as_file(later, "rain.csv")).periods
    assert found[FLUX].notna().tolist() == [True, False]
    assert found["friction_velocity_m_s"].notna().all()


def in_a_cell(kelvin):
    """The tube has damped the air's own warmth."""
    air = 0.97e5 / (8.314462 * kelvin)
    water = TABLE[H2O] / (1e3 * TABLE["dry"] + TABLE[H2O])
    return TABLE.assign(
        **{CO2: air * (1 - water) * TABLE["fraction"] / 1e3, H2O: 1e3 * air * water}
    )


def test_an_enclosed_analysers_densities_get_no_open_path_terms():
    kelvin = 300 + 0.15 * (TABLE["kelvin"] - 298)
    cell = {"Cell Temperature (C)": kelvin - 273.15, "Total Pressure (kPa)": 97.0}
    assert fluxes(in_a_cell(kelvin).assign(**cell))[FLUX][0] == pytest.approx(TRUE_FLUX, rel=0.01)
    assert fluxes(in_a_cell(298), analyser="closed")[FLUX][0] == pytest.approx(TRUE_FLUX, rel=0.04)


def test_campbells_open_path_is_not_taken_for_a_cell():
    assert fluxes(TABLE.assign(cell_tmpr=25.0))[FLUX][0] == pytest.approx(TRUE_FLUX, rel=0.02)


def archive(model, reference="spar", offset=40, firmware=""):
    """A wind along u, 1 m/s towards v, logged in volts on unnamed inputs."""
    seconds = 1_721_044_800 + TABLE.index / 10
    table = pd.DataFrame(
        {
            "DATAH": "DATA", "Seconds": seconds.astype(int), "Nanoseconds": TABLE.index % 10 * 10**8,
            "Aux 1": (TABLE["u"] - TABLE["u"].mean() + 1 + 20) / 8, "Aux 2": TABLE["v"] - TABLE["v"].mean() + 1,
            "Aux 3": 100 * TABLE["w"], "Aux 4": TABLE["Ts"] + 273.15,
            "CO2 (mmol/m^3)": TABLE[CO2], "H2O (mmol/m^3)": TABLE[H2O],
        }
    )  # fmt: skip
    metadata = f"""altitude=110 instr_1_model={model}_1 instr_1_wref={reference} instr_1_north_offset={offset}
        instr_2_model=li7500a_1 instr_2_northward_separation=30 instr_2_eastward_separation=-40
        col_3_variable=u col_3_unit_in=volt col_3_conversion=gain_offset col_3_a_value=8 col_3_b_value=-20
        col_3_unit_out=m_sec col_4_variable=v col_4_unit_in=m_sec col_5_variable=w col_5_unit_in=cm_sec
        col_6_variable=ts col_6_unit_in=kelvin instr_1_sw_version={firmware}"""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as file:
        file.writestr("a.data", "Model:\tLI-7500A\n" + table.to_csv(sep="\t", index=False))
        file.writestr("a.metadata", "\r\n".join(metadata.split()))
        file.writestr("eddypro/full_output.csv", "date,time,H\n2024-07-15,12:30,100\n")
    return Upload("a.ghg", content.getvalue())


@pytest.mark.parametrize(
    ("model", "reference", "wind_from"),
    [
        ("csat3", "", 355),
        ("hs_50", "spar", 175),
        ("wm", "axis", 145),
        ("usa1_fast", "", 265),
        ("81000", "", 85),
    ],
)
def test_an_archives_metadata_gives_the_wind_and_the_columns(model, reference, wind_from):
    """By EddyPro's rule, 180° − atan2(v, u) + the offset, after each model's own turn."""
    found = run(archive(model, reference)).periods.iloc[0]
    assert found["wind_from_deg"] == pytest.approx(wind_from, abs=0.01)
    assert found["wind_speed_m_s"] == pytest.approx(2**0.5, rel=0.01)
    assert found["pressure_hpa"] == pytest.approx(1000, abs=0.3)
    assert found["orientation_known"] == 1


@pytest.mark.parametrize(
    ("model", "firmware", "stated", "boosted", "verdict"),
    [
        ("wm", "2329.601.01", None, True, "good"),
        ("wmpro", "2329-699-1", None, True, "good"),
        ("wm", "2329.700.01", None, False, "good"),
        ("hs_50", "2329.601.01", None, False, "good"),
        ("wm", "2329.601.01", "off", False, "good"),
        ("wm", "", None, False, "caution"),
        ("wm", "", "on", True, "good"),
    ],
)
def test_a_windmasters_low_w_is_boosted_by_its_firmware(model, firmware, stated, boosted, verdict):
    """Half of a Gaussian w's covariance is from each side, so it grows by (1.166 + 1.289) / 2."""
    plain = run(archive("hs_50")).periods["sensible_heat_w_m2"][0]
    found = run(archive(model, firmware=firmware), w_boost=stated)
    ratio = found.periods["sensible_heat_w_m2"][0] / plain
    assert ratio == pytest.approx(1.2275 if boosted else 1, rel=0.02)
    assert found.quality.verdict == verdict


def test_files_with_no_time_at_all_follow_one_another_at_the_stated_rate():
    untimed, half = TABLE.drop(columns="time"), len(TABLE) // 3
    files = [as_file(untimed[:half], "a.csv"), as_file(untimed[half:], "b.csv")]
    with pytest.raises(InputError, match="`rate_hz`"):
        run(*files)
    found, timed = run(*files, rate_hz=10), run(as_file(TABLE))
    assert found.has_note("time_from_rate")
    flux = "co2_flux_umol_m2_s"
    assert found.periods[flux].tolist() == pytest.approx(timed.periods[flux].tolist())


def test_the_users_word_comes_before_the_archives():
    own = eddy_fluxes([archive("csat3")], 10, EddySettings(period_min=5))
    assert any("0.5 m from the anemometer" in note for note in own.assumptions)
    stated = run(archive("csat3"), u_towards_deg=0)
    assert stated.periods["wind_from_deg"][0] == pytest.approx(135, abs=0.01)
    assert any(" 0 m from the anemometer" in note for note in stated.assumptions)


@pytest.mark.parametrize("bearing", [None, 10])
def test_every_footprint_says_if_the_orientation_is_unknown(bearing):
    found = run(archive("homemade"), u_towards_deg=bearing)
    for table in (found.to_table(), read_table(Upload("out.csv", found.to_csv().encode()))):
        footprint = tower_footprint(table, Tower(latitude=50, longitude=8, height_m=10)).to_dict()
        assert footprint["orientation_known"] == (bearing is not None)
        codes = [finding["code"] for finding in footprint["quality"]["findings"]]
        assert codes == ["orientation"] * (bearing is None)


def test_a_caution_in_the_file_reaches_the_mean_flux_and_the_footprint(cli, tmp_path):
    assert run(as_file(TABLE)).quality.verdict == "good"
    file = as_file(TABLE.assign(time=TABLE["time"] + pd.DateOffset(years=65)))
    found = run(file, u_towards_deg=0)
    (reason,) = found.quality.reasons
    card = mean_flux_card(found)
    assert (reason.code, card.verdict, card.reason) == ("future_date", "caution", reason.message)
    footprint = tower_footprint(found.to_table(), Tower(latitude=50, longitude=8, height_m=10))
    assert footprint.quality.reasons == (reason,)
    (path := tmp_path / file.name).write_bytes(file.content)
    assert reason.message in cli.text("eddy", path, "--height", 10, "--period", 5).splitlines()[1]


def test_a_record_without_gases_is_headed_by_its_friction_velocity():
    card = mean_flux_card(run(as_file(TABLE.drop(columns=[CO2, H2O]))))
    assert (float(card.value), card.unit) == (pytest.approx(0.4, rel=0.08), "m/s")


def test_an_error_names_the_file_at_fault_once_and_what_emptied_the_record():
    with pytest.raises(InputError, match=r"^slow\.csv: the samples are 10 s apart"):
        run(as_file(TABLE), as_file(TABLE[::100], "slow.csv"))
    with pytest.raises(
        InputError, match=r"^raw\.csv: no period.* 2,400 sample\(s\) that 'diag_sonic'"
    ):
        run(as_file(TABLE.assign(diag_sonic=np.minimum(TABLE.index % 5, 1))))


@pytest.mark.parametrize(
    "name",
    [
        "XX_20240715-1205.csv",
        "TOA5_6843.ts_2024_07_15_1205.dat",
        "2024-07-15T120500_A-1.csv",
        "s2024197_1205.raw",
    ],
)
def test_times_in_names(name):
    assert time_in_name(name) == pd.Timestamp("2024-07-15 12:05")


def test_files_with_their_time_only_in_their_name():
    bare = TABLE.drop(columns="time")
    first, second = (as_file(bare, f"ec_20240715_{clock}.csv") for clock in ("1200", "1205"))

    def starts(*files, **settings):
        found = run(*files, **settings).periods
        assert found[FLUX].tolist() == pytest.approx([TRUE_FLUX] * len(files), rel=0.02)
        return found["time"].dt.strftime("%H:%M").tolist()

    assert starts(second, first) == ["12:00", "12:05"]
    assert starts(first, rate_hz=10, named_by_end=True) == ["11:55"]
    assert starts(as_file(bare.assign(time=TABLE.index / 10), second.name)) == ["12:05"]
    with pytest.raises(InputError, match="`rate_hz`"):
        run(first)
