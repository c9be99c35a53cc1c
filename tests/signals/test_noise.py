import numpy as np
import pytest

from geoflux.signals.background import fit_background
from geoflux.signals.noise import NoiseSpectrum, fit_noise_spectrum, with_wander
from geoflux.simulation.routes import red_noise

COUNT = 4000
EVERY = np.ones(COUNT, bool)
WAVE = np.sin(2 * np.pi * np.arange(COUNT) / 200)


def record(seed, wander=1.0, white=0.5):
    rng = np.random.default_rng(seed)
    return wander * red_noise(rng, COUNT, 100) + white * rng.standard_normal(COUNT)


def test_a_sums_error_is_that_of_the_covariance_matrix():
    weights = np.random.default_rng(0).normal(1, 1, 50)
    apart = np.abs(np.subtract.outer(range(50), range(50)))
    covariance = 0.3 * np.eye(50) + 2 * np.exp(-apart / 7) + np.exp(-((apart / 20) ** 2))
    spectrum = NoiseSpectrum(0.3, np.array([2, 1]), np.array([7, 20]), np.array([1, 2]))
    assert spectrum.sd_of_sum(weights) ** 2 == pytest.approx(weights @ covariance @ weights)


@pytest.mark.parametrize("clean", [EVERY, WAVE > 0])
def test_the_fit_recovers_a_gauss_markov_spectrum(clean):
    spectra = [fit_noise_spectrum(record(seed) + 50 * ~clean, clean) for seed in range(8)]
    power = 0.25 + 2 * 100 / (1 + (2 * np.pi * 100 / 200) ** 2)
    found = np.mean([spectrum.sd_of_sum(WAVE) for spectrum in spectra])
    assert found == pytest.approx(np.sqrt(power * COUNT / 2), rel=0.15)
    assert np.mean([one.white_variance for one in spectra]) == pytest.approx(0.25, rel=0.1)


def test_white_noise_is_not_taken_for_wander():
    found = [fit_noise_spectrum(record(seed, 0), EVERY).sd_of_sum(WAVE) for seed in range(8)]
    assert np.median(found) == pytest.approx(0.5 * np.sqrt(COUNT / 2), rel=0.25)


@pytest.mark.parametrize("count", [2, 5, 30, 500])
def test_a_short_or_constant_record_has_a_finite_spectrum(count):
    assert fit_noise_spectrum(np.full(count, 2.0), EVERY[:count]).sd == 0
    assert 0 < fit_noise_spectrum(record(0)[:count], EVERY[:count]).sd < 3


def test_crests_of_wander_count_as_noise_and_a_plume_does_not():
    plume = np.abs(np.arange(COUNT) - 2000) < 20
    values = record(1) + 30 * plume
    quiet = with_wander(values, values < 1.5, EVERY)
    assert not quiet[plume].any()
    assert quiet.mean() > 0.97 > np.mean(values < 1.5)


def test_a_fitted_background_removes_slow_wander_from_a_sum():
    seconds, weights = np.arange(COUNT, dtype=float), np.sin(np.arange(COUNT) / 150)
    values = record(0) + 30 * (np.abs(seconds - 2000) < 20)
    fit = fit_background(seconds, 0 * seconds, values, (seconds // 200).astype(int), 210)
    assert fit.transposed(weights) @ values == pytest.approx(weights @ fit.values)
    assert fit.sd_of_sum(weights) < 0.3 * fit.spectrum.sd_of_sum(weights)
