import numpy as np
import pandas as pd
import pytest

from geoflux import InputError, ReadOptions, Tower
from geoflux.analyses.annual.method import gap_filling
from geoflux.analyses.annual.method.storage import storage_flux
from geoflux.analyses.annual.method.threshold import Nights, ustar_threshold
from geoflux.analyses.annual.method.uncertainty import random_error_of_mean
from geoflux.analyses.annual.reading import annual_budget
from geoflux.analyses.annual.settings import AnnualSettings, TowerSite
from geoflux.analyses.annual.views.story import budget_sentence, budget_story, year_cards
from geoflux.analyses.footprints.simulation import (
    simulate_co2_exchange,
    simulate_outages,
    simulate_tower,
)
from geoflux.core.quality import Finding
from geoflux.io.tables.table import Table
from geoflux.io.unpack import Upload

FLUX = "co2_flux_umol_m2_s"
G_C_A_YEAR = 12.011e-6 * 365 * 86_400  # for each µmol/(m² s)
SITE = TowerSite(latitude=52, longitude=5)


def simulated(start="2025-01-01", days=365):
    tower = Tower(**dict(SITE), height_m=5)
    times = pd.Series(pd.date_range(start, periods=48 * days, freq="30min", tz="UTC"))
    turbulence = simulate_tower(tower, times, 1)
    exchange, true = simulate_co2_exchange(tower, turbulence, 2)
    exchange.loc[simulate_outages(len(times), 3), FLUX] = np.nan
    return turbulence[["time", "friction_velocity_m_s"]].join(exchange), true.mean() * G_C_A_YEAR


YEAR, TRUTH = simulated()


def budget(data, **settings):
    return annual_budget([Table("t", "", data, {}, (), ())], SITE, AnnualSettings(**settings))


def without(data, first, last):
    return data.assign(**{FLUX: data[FLUX].mask(data["time"].between(first, last))})


@pytest.fixture(scope="module")
def tharandt(shared):
    return shared / "real/tharandt/Example_DETha98.txt"


def test_tharandts_year_is_reddyprocs(cli, tharandt, tmp_path):
    found = cli.json("annual", tharandt, "--lat", 51, "--lon", 13.6, "--out", tmp_path)
    (year,) = found["years"]
    assert found["ustar_threshold_m_s"] == pytest.approx(0.41625, abs=1e-4)
    assert (year["label"], year["co2_g_c_m2"]) == ("1998", pytest.approx(-612.5, rel=0.005))
    assert year["filled_share"] == pytest.approx(1 - 9688 / 17_520, abs=0.003)
    assert sum(month["co2_g_c_m2"] for month in found["months"]) == pytest.approx(
        year["co2_g_c_m2"]
    )
    assert len(pd.read_csv(tmp_path / "records.csv")) == 17_520
    stated = cli.json("annual", tharandt, "--lat", 51, "--lon", 13.6, "--ustar-threshold", 0.3)
    co2 = stated["years"][0]["gases"]["co2"]
    assert co2["g_c_m2"] == pytest.approx(-627.8, rel=0.003)
    assert co2["standard_errors_g_c_m2"]["random"] == pytest.approx(0.0480 * G_C_A_YEAR, rel=0.1)


def test_gaps_are_filled_as_reddyproc_does(tharandt):
    table = pd.read_csv(tharandt, sep="\t", skiprows=[1], lineterminator="\r", na_values=[-9999])
    weather = gap_filling.Drivers(*table[["Rg", "Tair", "VPD"]].to_numpy().T, 48)
    filled, weights = gap_filling.fill_gaps(table["NEE"].to_numpy(), weather)
    assert filled[[2, 3, 5]] == pytest.approx([1.006569, 1.061343, 1.205441], abs=1e-6)
    assert np.nansum(weights * table["NEE"]) == pytest.approx(filled.sum())


def test_a_steady_flux_sums_to_its_closed_form():
    data = YEAR.assign(**{FLUX: 0 * YEAR[FLUX] + 1, "ch4_flux_umol_m2_s": 0.1})
    gases = budget(data).summarise().years[0].gases
    assert gases["co2"].g_c_m2 == pytest.approx(378.78, abs=0.01)
    assert gases["ch4"].g_m2 == pytest.approx(0.1e-6 * 16.043 * 365 * 86_400)


def test_the_range_holds_the_truth_which_unfiltered_nights_miss():
    found = budget(YEAR)
    low, high = found.years[0].gases["co2"].interval_95_g_c_m2
    assert low < TRUTH < high < low + 60
    assert found.ustar_threshold_m_s == pytest.approx(0.17, abs=0.04)
    assert budget(YEAR, ustar_threshold_m_s=0).years[0].gases["co2"].g_c_m2 < low


def test_a_long_gap_in_spring_widens_the_range():
    whole, gapped = (
        budget(data).years[0].gases["co2"]
        for data in (YEAR, without(YEAR, "2025-04-01", "2025-05-10"))
    )
    assert np.ptp(gapped.interval_95_g_c_m2) > 1.5 * np.ptp(whole.interval_95_g_c_m2)
    assert gapped.interval_95_g_c_m2[0] < TRUTH < gapped.interval_95_g_c_m2[1]


def test_the_threshold_is_where_the_flux_levels_off():
    ustar = np.tile(np.linspace(0.01, 0.8, 200), 7)
    nights = Nights(np.minimum(ustar, 0.3), ustar, np.repeat(np.arange(7.0), 200), np.zeros(1400))
    assert ustar_threshold(nights) == pytest.approx(0.3, abs=0.02)
    assert np.isnan(ustar_threshold(Nights(ustar, ustar, nights.temperature, nights.season)))


def test_the_random_error_of_white_noise():
    noise = np.random.default_rng(0).normal(0, 2, 10_000)
    assert random_error_of_mean(noise, np.ones(10_000)) == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (YEAR[: 48 * 300], "too short: it covers 300 of"),
        (YEAR[:20], "too short"),
        (without(YEAR, "2025-06-01", "2025-08-15"), "gap of 7. days from (31 May|1 June)"),
        (
            YEAR[YEAR["time"].dt.day > 13].pipe(lambda rest: pd.concat([YEAR[:96], rest])),
            "whole days",
        ),
        (YEAR[YEAR["global_radiation_w_m2"] > 10], "of its nights"),
        (YEAR[::48], "24 h apart"),
        (YEAR.drop(columns="friction_velocity_m_s"), "no friction velocity"),
        (YEAR.drop(columns=FLUX), "no CO₂ or CH₄ flux"),
    ],
)
def test_what_is_not_a_year_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        budget(data)


def test_a_short_record_gives_its_whole_months_and_no_year():
    found = budget(YEAR[YEAR["time"].between("2025-04-20", "2025-08-10")], allow_partial=True)
    assert [month.label for month in found.months] == ["2025-05", "2025-06", "2025-07"]
    assert not found.years
    assert "too short" in found.not_years[0].reason
    assert [one.code for one in found.quality.reasons] == ["not-a-year"]


def test_years_need_not_start_in_january():
    assert [year.label for year in budget(simulated("2024-07-10")[0]).years] == ["2024/25"]
    longer = simulated("2023-10-01", 500)[0]
    found = budget(longer)
    assert [(year.label, year.gases["co2"].days) for year in found.years] == [("2024", 366)]
    assert [one.label for one in found.not_years] == ["2023", "2025"]
    assert budget(longer, first_month=10).years[0].start == pd.Timestamp("2023-10-01T00:00Z")


def test_hours_and_missing_weather_give_much_the_same_year():
    hours = YEAR.resample("1h", on="time").mean().reset_index()
    bare = budget(YEAR[["time", "friction_velocity_m_s", FLUX]])
    assert sum(note.code in ("no_radiation", "missing_driver") for note in bare.notes) == 3
    assert bare.quality.verdict == "good"
    for found in (budget(hours), bare):
        assert found.years[0].gases["co2"].g_c_m2 == pytest.approx(TRUTH, abs=45)


def test_storage_of_a_profile_that_builds_up_evenly_even_if_an_inlet_fails():
    """1 ppm in 1,800 s through 20 m of air at 41 mol/m³."""
    profile = np.arange(10.0)[:, None] + [440, 420, 410]
    profile[6:, 1] = np.nan
    found = storage_flux(profile, np.array([1, 5, 15]), 20, np.full(10, 41), 1800)
    assert found == pytest.approx(np.full(10, 41 * 20 / 1800))


@pytest.mark.parametrize("layout", ["named", "numbered", "rows", "term", "nee"])
def test_the_storage_is_added_once_from_wherever_it_is_given(layout):
    month = YEAR[:1488].assign(**{FLUX: 1.0, "temperature_c": 15.0})
    rising, storage = 400 + 0.2 * np.arange(1488), 42.293 * 20 * 0.2 / 1800
    tables, settings = [month], {}
    if layout == "named":
        tables = [month.assign(co2_2m=rising, co2_20m=rising)]
    elif layout == "numbered":
        tables, settings = (
            [month.assign(CO2_1_1_1=rising, CO2_1_2_1=rising)],
            {"profile_heights_m": (20, 2)},
        )
    elif layout == "rows":
        rows = [month[["time"]].assign(height_agl_m=z, co2_ppm=rising) for z in (2, 10)]
        tables, settings = [month, pd.concat(rows)], {"profile_top_m": 20}
    elif layout == "term":
        tables = [month.assign(co2_strg=storage)]
    else:
        tables = [month.drop(columns=FLUX).assign(NEE=1 + storage, SC=storage)]
    files = [Upload(f"{n}.csv", one.to_csv(index=False).encode()) for n, one in enumerate(tables)]
    found = annual_budget(
        files, SITE, AnnualSettings(allow_partial=True, **settings), ReadOptions()
    )
    assert found.months[0].gases["co2"].mean_flux_umol_m2_s == pytest.approx(1 + storage, rel=1e-3)


def test_a_gap_over_new_year_counts_at_its_whole_length():
    longer = simulated("2024-10-01", 550)[0]
    assert budget(without(longer, "2025-12-05", "2026-01-05")).years[0].label == "2025"
    with pytest.raises(InputError, match=r"gap of 6. days"):
        budget(without(longer, "2025-12-05", "2026-02-05"))


def test_a_record_that_is_filtered_already_keeps_its_threshold():
    calm = (YEAR["global_radiation_w_m2"] < 10) & (YEAR["friction_velocity_m_s"] < 0.22)
    found = budget(YEAR.assign(**{FLUX: YEAR[FLUX].mask(calm)}))
    assert found.ustar_threshold_m_s == pytest.approx(0.22, abs=0.002)


def test_a_deficit_in_kilopascals_is_noticed():
    name = "vapour_pressure_deficit_hpa"
    found, right = budget(YEAR.assign(**{name: YEAR[name] / 10})), budget(YEAR)
    assert found.years[0].gases["co2"].g_c_m2 == pytest.approx(right.years[0].gases["co2"].g_c_m2)
    assert found.has_note("deficit_in_kpa")


def test_a_caution_in_the_file_stands_beside_the_years_figure():
    file = Upload("tower.csv", simulated("2090-01-01")[0].to_csv(index=False).encode())
    found = annual_budget([file], SITE)
    (reason,) = found.summarise().quality.restored().reasons
    card = budget_story(found).cards[0]
    assert (reason.code, card.verdict, card.reason) == ("future_date", "caution", reason.message)


def test_an_unusable_record_gets_no_number():
    table = Table("t", "", YEAR, {}, (), (Finding("broken", "unusable", "Broken.", ""),))
    found = annual_budget([table], SITE)
    assert [card.value for card in budget_story(found).cards] == ["No figure"]
    assert not any(map(str.isdigit, budget_sentence(found.summarise())))


@pytest.mark.parametrize(("sparse", "verdict"), [(2024, "good"), (2025, "caution")])
def test_a_mostly_filled_year_lowers_the_verdict_of_the_result_and_of_its_own_card(sparse, verdict):
    data = simulated("2024-01-01", 731)[0]
    lost = (data["time"].dt.year == sparse) & (data.index % 5 < 3)
    summary = budget(data.assign(**{FLUX: data[FLUX].mask(lost)})).summarise()
    assert [(one.code, one.subject) for one in summary.quality.findings] == [
        ("mostly-filled", str(sparse))
    ]
    assert year_cards(summary)[0].verdict == verdict


def test_years_that_start_within_a_month_list_it_once():
    data, _ = simulated("2025-03-15", 420)
    found = budget(data)
    labels = [month.label for month in found.months]
    assert labels[0] == "2025-03 (15 to 31)"
    assert [label[:7] for label in labels] == sorted({label[:7] for label in labels})
    assert (found.months[12].end - found.months[12].start).days == 31
    assert budget_story(found).rows[0][1].made()
