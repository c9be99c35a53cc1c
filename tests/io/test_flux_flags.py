import numpy as np
import pandas as pd
import pytest

from geoflux import read_table
from geoflux.io.unpack import Upload


def read(clock="TIMESTAMP_START", **columns):
    table = pd.DataFrame(columns)
    times = pd.date_range("2024-07-01", periods=len(table), freq="30min")
    table.insert(0, clock, times.strftime("%Y%m%d%H%M"))
    return read_table(Upload("tower.csv", table.to_csv(index=False).encode()))


@pytest.mark.parametrize(
    ("flux", "flag", "flags", "kept"),
    [
        ("co2_flux", "qc_co2_flux", [0, 1, 2], [0, 1]),
        ("co2_flux", "qc_co2_flux", [1, 3, 6, 7, 9], [1, 3, 6]),
        ("co2_flux_umol_m2_s", "quality_flag", [0, 1, 2], [0, 1]),
        ("FC", "FC_SSITC_TEST", [0, 1, 2], [0, 1]),
        ("FC_1_1_1", "FC_SSITC_TEST_1_1_1", [0, 1, 2], [0, 1]),
        ("NEE_VUT_REF", "NEE_VUT_REF_QC", [0, 1, 2, 3], [0]),
        ("NEE_VUT_REF", "NEE_VUT_REF_QC", [1, 2, 3], []),
        ("NEE_f", "NEE_fqc", [0, 1, 2], [0]),
        ("NEE", "NEE_flag", [1, 2, 3, 4, 5, 6], [1, 2]),
        ("Fco2", "Fco2_QCFlag", [0, 2, 10, 30], [0, 10]),
    ],
)
def test_each_networks_flags(flux, flag, flags, kept):
    table = read(**{flux: np.add(flags, 0.5), flag: flags, "USTAR": 0.3})
    assert (table.data["co2_flux_umol_m2_s"].dropna() - 0.5).tolist() == kept
    assert ("fluxes_screened", f"co2_flux {flag}") in [(n.code, n.subject) for n in table.notes]


def test_a_measured_flux_comes_before_a_filled_one_and_a_filled_one_says_so():
    both = read(FC=[-9999] * 2, NEE_PI_F=[1, 2], NEE_PI=[1, -9999])
    assert both.origins["co2_flux_umol_m2_s"].header == "NEE_PI"
    assert read(NEE_PI_F=[1, 2], USTAR=0.3).has_note("gap_filled_flux")


@pytest.mark.parametrize("stuck", [0.0, -9.999, -9_999_000])
def test_a_stuck_or_rescaled_fill_value_is_no_flux(stuck):
    flux = np.r_[np.linspace(1, 5, 40), np.full(60, stuck)]
    assert read(FC=flux, USTAR=0.3).data["co2_flux_umol_m2_s"].count() == 40


def test_a_constant_flux_is_kept():
    assert read(FC=np.full(50, 2.0), USTAR=0.3).data["co2_flux_umol_m2_s"].count() == 50


def test_a_table_with_only_its_end_times_and_a_plain_h():
    table = read("TIMESTAMP_END", H=[80, 90], USTAR=0.3)
    assert table.by_start()["time"][0] == pd.Timestamp("2024-06-30T23:30Z")
    assert table.data["sensible_heat_w_m2"].tolist() == [80, 90]
