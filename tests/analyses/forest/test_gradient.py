import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoflux import GradientSettings, InputError, gradient_flux, read_flight
from geoflux.analyses.forest.method.similarity import Layer
from geoflux.io.unpack import Upload

KAPPA, GRAVITY, DISPLACEMENT = 0.4, 9.80665, 13.5
BUSINGER_DYER, HOGSTROM = (16, 16, 5, 5, 1), (19.3, 11.6, 6, 7.8, 0.95)


def ascent(flux=-12.0, friction=0.4, length=1e9, functions=BUSINGER_DYER, **changes):
    """Businger-Dyer gradients integrated numerically, so that nothing is shared with the package."""
    z = np.arange(20, 80, 0.1)
    zeta = (z - DISPLACEMENT) / length
    gamma_m, gamma_h, beta_m, beta_h, prandtl = functions
    below = np.minimum(zeta, 0)
    momentum = np.where(zeta < 0, (1 - gamma_m * below) ** -0.25, 1 + beta_m * zeta)
    heat = np.where(zeta < 0, prandtl * (1 - gamma_h * below) ** -0.5, prandtl + beta_h * zeta)
    rise = lambda phi: np.cumsum(phi / (KAPPA * (z - DISPLACEMENT))) * 0.1  # noqa: E731
    theta_scale = friction**2 * 293.15 / (KAPPA * GRAVITY * length)
    pressure = 1000 * np.exp(-z / 8580)
    moles = 1e5 * np.exp(-31 / 8580) / (8.314462 * 292.85)
    columns = {
        "time": pd.date_range("2024-08-08 05:00", periods=len(z), freq="200ms", tz="UTC"),
        "height_agl_m": z,
        "wind_speed_m_s": 1.5 + friction * rise(momentum),
        "wind_from_deg": 150.0,
        "temperature_c": 20 + theta_scale * rise(heat) - GRAVITY / 1005 * z,
        "pressure_hpa": pressure,
        "co2_ppm": 420 - flux / (moles * friction) * rise(heat),
    }
    return pd.DataFrame(columns | changes)


def estimate(table, **settings):
    file = Upload("profile.csv", table.to_csv(index=False).encode())
    stated = GradientSettings(**{"displacement_m": DISPLACEMENT, "height_m": 31} | settings)
    return gradient_flux(read_flight(file), stated)


def test_the_known_neutral_profile(cli, known):
    found = cli.json(
        "gradient", known / "neutral_profile.csv", "--height", 31, "--displacement", 13.5
    )
    assert found["flux_umol_m2_s"] == pytest.approx(-15, rel=0.03)
    assert found["friction_velocity_m_s"] == pytest.approx(0.45, rel=0.02)
    assert abs(found["richardson"]) < 0.01
    assert len(found["profile"]) > 5


@pytest.mark.parametrize("length", [-15, -60, 60, 200])
def test_stable_and_unstable_layers_with_their_own_functions(length):
    found = estimate(ascent(length=length), stability="businger-dyer").estimate
    assert found.flux_umol_m2_s == pytest.approx(-12, rel=0.03)
    assert found.friction_velocity_m_s == pytest.approx(0.4, rel=0.02)
    assert np.sign(found.richardson) == np.sign(length)


@pytest.mark.parametrize("delta_theta", [-0.2, 0.2])
def test_suns_factor_by_its_formula(delta_theta):
    logs, richardson = np.log(22.5 / 12.5), GRAVITY / 300 * delta_theta * 10 / 0.6**2
    friction, flux = Layer(12.5, 22.5, 0.6, delta_theta, 1.0, 300, 40).solve("sun")
    assert friction == pytest.approx(KAPPA * 0.6 / logs)
    assert flux == pytest.approx(-40 * KAPPA**2 * np.sqrt(1 - richardson) * 0.6 / logs**2)


def test_a_clear_difference_between_the_factors_is_named():
    for chosen, other in (("businger-dyer", "sun"), ("sun", "businger-dyer")):
        found = estimate(ascent(length=60), stability=chosen)
        assert [note.subject for note in found.notes if note.code == "not_neutral"] == [other]
        assert found.quality.verdict == "good"
    assert not estimate(ascent()).has_note("not_neutral")


def test_a_caution_in_the_file_stands_beside_the_flux(cli, tmp_path):
    future = pd.date_range("2090-08-08", periods=600, freq="200ms", tz="UTC")
    ascent(time=future).to_csv(path := tmp_path / "profile.csv", index=False)
    (reason,) = read_flight(path).quality.reasons
    arguments = "gradient", path, "--height", 31, "--displacement", 13.5
    quality = cli.json(*arguments)["quality"]
    assert (quality["verdict"], quality["findings"][0]["code"]) == ("caution", reason.code)
    assert f"Use with caution. {reason.message}" in cli.text(*arguments).splitlines()[1]


@pytest.mark.parametrize("length", [-30, -100, 1e9, 200, 80])
@pytest.mark.parametrize("functions", [BUSINGER_DYER, HOGSTROM])
@pytest.mark.parametrize("stability", ["businger-dyer", "sun"])
def test_the_range_covers_the_truth_whichever_functions_the_air_follows(
    length, functions, stability
):
    found = estimate(ascent(length=length, functions=functions)[:250], stability=stability)
    low, high = found.estimate.interval_95_umol_m2_s
    assert low < -12 < high


def test_the_default_is_businger_dyer_with_suns_flux_beside_it_and_says_so():
    found = estimate(ascent(friction=0.45, length=-100)).to_dict()
    beside = found["by_stability_umol_m2_s"]
    assert found["flux_umol_m2_s"] == beside["businger-dyer"] == pytest.approx(-12, rel=0.02)
    assert beside["sun"] == pytest.approx(-5, abs=0.3)
    assert np.ptp(found["interval_95_umol_m2_s"]) < 0.6 * 12
    assert any("Businger-Dyer functions, the default" in note for note in found["assumptions"])


@given(st.floats(-30, 30), st.floats(0.15, 0.9))
def test_any_neutral_flux_is_recovered(flux, friction):
    assert estimate(ascent(flux, friction)).estimate.flux_umol_m2_s == pytest.approx(
        flux, rel=0.02, abs=0.01
    )


@pytest.mark.parametrize(
    ("changes", "settings", "words"),
    [
        ({"wind_speed_m_s": np.linspace(4, 2, 600)}, {}, "wind does not rise"),
        ({"temperature_c": np.linspace(10, 30, 600)}, {}, "too stable"),
        ({"height_agl_m": 30.0}, {}, "no ascent"),
        ({}, {"height_m": 120}, "must span"),
        ({}, {"height_m": 15}, "displacement"),
    ],
)
def test_no_answer_comes_with_the_reason(changes, settings, words):
    with pytest.raises(InputError, match=words):
        estimate(ascent(**changes), **settings)
