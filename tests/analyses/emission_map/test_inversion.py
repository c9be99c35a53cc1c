"""Each mechanism of the likelihood, the sampler and the inversion, against a known answer."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from exact_plumes import curtain, model_of, plume_at, points, reading, square, track
from scipy import signal, stats

from geoflux.analyses.emission_map.method import likelihood
from geoflux.analyses.emission_map.method.constraint import pool
from geoflux.analyses.emission_map.method.inversion import invert
from geoflux.analyses.emission_map.method.likelihood import PASS_STEPS
from geoflux.analyses.emission_map.method.observations import Observations
from geoflux.dispersion import chains, sampler, source_model
from geoflux.dispersion.plume import PlumeParameters, compute_coupling

CURTAIN = curtain()
PLUME = 10 * plume_at(CURTAIN)
ONE_POINT, TWO_POINTS = model_of(points(0j)), model_of(points(30j, -30j))


def covariance(flight, modelled, error):
    """Return Σ of the first pass."""
    root = likelihood.whitening_matrices(flight, modelled, error)[0]
    return np.linalg.inv(root.T @ root)


def linearised(flight, rate=10.0):
    prior_sd = likelihood.parameter_prior_sd(flight, True)
    return likelihood.linearise(
        flight, ONE_POINT, PlumeParameters(), prior_sd, np.array([rate]), 0.2
    )


def shares(posterior):
    return posterior.draws[:, 0] / posterior.draws.sum(axis=1)


def test_errors_grow_with_the_plume_and_are_correlated_along_the_track():
    flight = track(np.zeros(PASS_STEPS), 2)
    sigma = covariance(flight, np.full(PASS_STEPS, 10.0), 0.3)
    assert np.sqrt(sigma[20, 20]) == pytest.approx(3, rel=0.05)
    assert sigma[20, 21] > 0.5 * sigma[20, 20] > 10 * sigma[20, 40]


def test_a_plume_that_the_model_lacks_is_not_taken_to_be_exact():
    flight = reading(track(np.zeros(PASS_STEPS), 2), 10.0)
    assert np.sqrt(covariance(flight, np.zeros(PASS_STEPS), 0.3)[20, 20]) > 0.3


def test_the_background_drifts_so_a_pass_of_clean_air_does_not_average_down_as_noise_does():
    flight = track(np.zeros(PASS_STEPS), 2)
    variance_of_mean = covariance(flight, np.zeros(PASS_STEPS), 0.0).mean()
    assert variance_of_mean > 4 * flight.noise_ppm**2 / PASS_STEPS


def test_an_offset_in_the_background_is_not_taken_for_a_faint_source():
    flight = replace(curtain(levels=np.tile([1, 8], 20), half_width=40), noise_ppm=1.0)
    precision, term = linearised(replace(flight, enhancement_ppm=np.ones(len(flight.places))), 1e-6)
    assert abs(term.information[0]) / np.sqrt(precision[0, 0]) < 1


@pytest.mark.parametrize("memory", [0.0, 0.95])
def test_the_plumes_variability_is_estimated_from_the_residuals(memory):
    flight, series = track(np.zeros(4000), 2), np.random.default_rng(0).normal(size=4000)
    series = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], series)
    error = likelihood.relative_error(reading(flight, 10 + 4 * series), np.full(4000, 10.0), 0.1)
    if memory:
        assert error == pytest.approx(0.4, rel=0.15)
    else:
        assert error > 0.6  # Rough residuals count for more than their size.


def test_an_uncertain_plume_widens_the_rates_error():
    flight = reading(CURTAIN, PLUME)
    # No number of passes can fix the rate better than the prior of the flight's gain allows.
    gain_sd = PlumeParameters(*likelihood.parameter_prior_sd(flight, True)).gain
    assert linearised(flight)[0][0, 0] ** -0.5 > 10 * gain_sd


def test_a_plumes_own_width_and_depth_are_recovered():
    flight = reading(CURTAIN, 10 * plume_at(CURTAIN, width=-0.4, depth=0.4))
    posterior = invert([flight], ONE_POINT)
    fitted = plume_at(CURTAIN, **posterior.plumes[0]._asdict()) * posterior.draws.mean()
    assert fitted == pytest.approx(flight.enhancement_ppm, abs=0.1 * flight.enhancement_ppm.max())
    assert posterior.draws.mean() == pytest.approx(10, rel=0.05)


def test_a_step_far_from_the_answer_is_damped_and_bounded():
    term = linearised(reading(CURTAIN, 10 * plume_at(CURTAIN, shape=0.55, depth=0.9)))[1]
    assert np.abs(term.update_parameters(np.array([10.0, 0, 0])) / term.prior_sd).max() < 1.35
    far = replace(term, parameters=PlumeParameters(*10 * term.prior_sd))
    assert np.abs(far.update_parameters(np.array([10.0, 0, 0])) / term.prior_sd).max() < 5


def test_thinning_keeps_the_total_and_the_centre_of_a_map():
    rates = np.random.default_rng(0).lognormal(0, 1, 900)
    thin, places = source_model.thin_rates(rates, 60), np.arange(900)
    assert np.count_nonzero(thin) <= 61
    assert (thin.sum(), thin @ places) == pytest.approx((rates.sum(), rates @ places), rel=0.02)


def test_a_plume_that_wanders_from_pass_to_pass_keeps_its_mass():
    flight = curtain(levels=np.tile([1, 4, 10], 4))
    narrow = 10 * plume_at(flight, width=-1).reshape(-1, PASS_STEPS)
    moves = np.random.default_rng(0).integers(-5, 6, len(narrow))
    wandering = np.ravel([np.roll(one, move) for one, move in zip(narrow, moves, strict=True)])
    found = invert([reading(flight, wandering)], ONE_POINT).draws.mean()
    assert found == pytest.approx(10, rel=0.15)


def test_no_one_pass_decides_the_closure_and_passes_that_differ_widen_it():
    flight = track(np.zeros(5 * PASS_STEPS), 2)
    bump = np.exp(-((np.arange(PASS_STEPS) - 24) ** 2) / 18)
    modelled, measured = (np.kron([first, 1, 1, 1, 1], bump) for first in (16, 32))
    term = replace(linearised(reading(CURTAIN, PLUME))[1], jacobian=np.zeros((len(modelled), 15)))
    log_ratio, variance = likelihood.mass_closure(reading(flight, measured), modelled, term)
    assert 1.2 < np.exp(log_ratio) < 1.65  # The plain sums would give 1.8.
    exact = likelihood.mass_closure(reading(flight, modelled), modelled, term)[1]
    assert variance > 1.3 * exact
    assert exact > 0.05**2  # The model has an error of its own.


def test_a_survey_that_cannot_see_the_plumes_depth_has_a_less_sure_closure():
    flight = curtain(levels=[1] * 6)
    flight = reading(flight, 10 * plume_at(flight))
    term = linearised(flight)[1]
    sure = replace(term, covariance=0 * term.covariance)
    wide, narrow = (
        likelihood.mass_closure(flight, flight.enhancement_ppm, t)[1] for t in (term, sure)
    )
    assert wide > 1.2 * narrow


def test_flights_that_differ_get_their_own_gains_and_widen_the_scale():
    posterior = invert([reading(CURTAIN, PLUME / 2), reading(CURTAIN, PLUME * 2, 1)], ONE_POINT)
    low, high = (plume.gain for plume in posterior.plumes)
    assert np.exp(high - low) == pytest.approx(4, rel=0.15)
    assert posterior.scale_log_sd == pytest.approx(np.log(2), rel=0.15)  # the mean's standard error


def test_pooling_is_the_inverse_variance_mean():
    assert pool(np.array([1.0, 2.0]), np.array([1.0, 4.0])) == pytest.approx((1.2, 0.8, 0.2))


def test_the_draws_leave_the_scales_error_to_a_factor():
    posterior = invert([reading(CURTAIN, PLUME)], ONE_POINT)
    assert posterior.draws.std() / 10 < posterior.scale_log_sd / 2


def test_a_wind_that_misses_a_known_plume_is_turned_to_meet_it():
    flight = curtain(200, 180)
    flight = reading(flight, 10 * plume_at(flight, wind_rotation=np.radians(-29), width=-0.3))
    posterior = invert([flight], ONE_POINT)
    assert np.degrees(posterior.plumes[0].wind_rotation) == pytest.approx(-29, abs=2)
    assert posterior.draws.mean() == pytest.approx(10, rel=0.1)


def test_the_wild_bootstrap_gives_the_scatter_between_passes():
    # Each source's whole plume is too strong or too weak in a pass, which Σ does not expect.
    flight = curtain(60, 50, np.tile([1, 1, 6, 6], 4))
    swing = 0.3 * np.repeat(np.tile([1, -1], 8), PASS_STEPS)
    ppm = (1 + swing) * plume_at(flight, 30j) + (1 - swing) * plume_at(flight, -30j)
    posterior = invert([reading(flight, 10 * ppm)], TWO_POINTS)
    standard_error = 0.3 / 2 / np.sqrt(16)
    assert shares(posterior).std() == pytest.approx(standard_error, rel=0.2)


def test_an_exact_fit_leaves_some_doubt_and_a_surveys_leaves_more():
    class Survey(Observations):
        has_levels = False

    flight = reading(CURTAIN, 10 * (plume_at(CURTAIN, 30j) + plume_at(CURTAIN, -30j)))
    wall, survey = (
        shares(invert([one], TWO_POINTS)).std() for one in (flight, Survey(**vars(flight)))
    )
    assert survey > 1.5 * wall > 1.5 * 0.01


def test_the_first_iterations_are_loose_so_that_no_early_guess_sticks(monkeypatch):
    scatter, draw = [], chains.Chains.draw

    def watched(chains, count, bootstrap):
        draws, compact = draw(chains, count, bootstrap=bootstrap)
        scatter.append(np.std(draws[:, 0] / draws.sum(axis=1)))
        return draws, compact

    monkeypatch.setattr(chains.Chains, "draw", watched)
    invert([reading(CURTAIN, 10 * (plume_at(CURTAIN, 30j) + plume_at(CURTAIN, -30j)))], TWO_POINTS)
    assert scatter[1] > 2 * scatter[-1]


def test_a_map_that_the_chains_cannot_move_is_shifted_onto_the_readings(monkeypatch):
    model, maps = model_of(square()), []
    stuck = 10.0 * (model.sources.places == 5 + 5j)[None]
    monkeypatch.setattr(chains.Chains, "draw", lambda *_, **__: (stuck, stuck))
    monkeypatch.setattr(chains.Chains, "set_likelihood", lambda *given: maps.append(given[-1]))
    flights = [curtain(heading=1j**turn) for turn in range(4)]
    flights = [reading(flight, 10 * plume_at(flight, 8 + 1j, size=3.5)) for flight in flights]
    # Four winds, each trusted to 3° at 80 m, place the map to a few metres.
    assert 1 < np.sqrt(invert(flights, model).shift_covariance[0, 0]) < 5
    assert np.average(model.sources.places, weights=maps[2]) == pytest.approx(8 + 1j, abs=1)


def chain(precision, information, basis, rates, sweeps, seed=0):
    prior, neighbours = np.ones(len(information)), sampler.nearest_neighbours(precision)
    start = np.array(basis), np.array(rates, float)
    random = np.random.default_rng(seed)
    return sampler.run_chain(
        precision, information, prior, neighbours, float(sum(rates)), *start, sweeps, random
    )


def test_annealing_crosses_between_two_maps_that_fit_alike():
    # The first two sources together give the same readings as the last two.
    coupling = 20.0 * np.array([[1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 0], [0, 1, 0, 1]])
    precision, crossed = coupling.T @ coupling, []
    for seed in range(40):
        start = [0, 1, 2, 3] * 6, [1, 1, 0, 0] + [0] * 20
        basis, rates = chain(precision, precision @ [1, 1, 0, 0], *start, chains._ANNEALING, seed)
        crossed.append(rates[-1] @ (basis[-1] >= 2) / 2)
    assert np.mean(crossed) == pytest.approx(0.5, abs=0.2)


def test_a_leak_moves_among_the_few_cells_that_fit_out_of_many():
    places = np.arange(1500)
    precision = 20 * np.exp(-((places[:, None] - places) ** 2) / 200)
    basis = chain(precision, 2 * precision[700], [700], [2], np.ones(300))[0]
    assert np.mean(np.diff(basis[:, 0]) != 0) > 0.1
    assert basis.mean() == pytest.approx(700, abs=1)


def test_rate_passes_between_sources_whose_sum_alone_is_known():
    precision = np.full((1, 1), 1e6)
    rates = chain(precision, precision[0], [0, 0], [1, 0], np.ones(4000))[1]
    assert rates.mean(axis=0) == pytest.approx([0.5, 0.5], abs=0.2)


def test_the_far_tail_of_a_rate_is_drawn_and_weighed_exactly():
    random = np.random.default_rng(0)
    draws = [sampler._truncated_normal(-8.0, 1.0, random) for _ in range(3000)]
    assert np.mean(draws) == pytest.approx(stats.truncnorm(8, np.inf).mean() - 8, rel=0.05)
    exact = 60**2 / 2 + stats.norm.logsf(60) + np.log(2 * np.pi) / 2
    assert sampler._log_evidence(-60.0, 1.0) == pytest.approx(exact, abs=0.01)


def four_walls(layout, rates):
    """Invert exact readings of some cells' rates in four winds."""
    model = model_of(layout)
    flights = [curtain(60, levels=(1, 3, 8), heading=1j**turn) for turn in range(4)]
    rates = rates(model.sources.places)
    flights = [
        reading(f, compute_coupling(f, model.sources, PlumeParameters()) @ rates) for f in flights
    ]
    return invert(flights, model), rates


def test_seepage_from_a_whole_area_is_not_taken_for_small_leaks():
    strip = shapely.box(-40, -40, 40, -20)
    posterior, _ = four_walls(square({"Strip": strip}), lambda places: 1.0 * (places.imag < -20))
    assert posterior.compact_draws.sum() < 0.3 * posterior.draws.sum()


def test_a_broad_source_is_mapped_as_a_patch():
    posterior, rates = four_walls(
        square(), lambda places: np.exp(-(np.abs(places - 15) ** 2) / 800)
    )
    assert np.abs(posterior.draws - rates).sum(axis=1).mean() < 0.6 * rates.sum()


def test_of_two_points_in_one_place_the_stated_one_gets_the_gas():
    layout = points(0j, 0j)
    layout = replace(layout, points=(layout.points[0], replace(layout.points[1], stated=False)))
    assert shares(invert([reading(CURTAIN, PLUME)], model_of(layout))).mean() > 0.62
