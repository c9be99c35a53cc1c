"""Fit the constants of the sampling term by maximum likelihood, on seeds 0-999."""

import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import optimize, stats

from geoflux.analyses.massbalance.balance import mass_balance
from geoflux.analyses.massbalance.method import sampling
from geoflux.simulation.scenarios import as_flight, random_scenario


def trial(seed):
    scenario = random_scenario(seed)
    result = mass_balance(as_flight(scenario.table())).screens[0].gases["ch4"]
    if not result.plumes or result.rate_kg_h <= 0:
        return None
    terms = dict(result.uncertainty.terms, sampling=0, fill=result.uncertainty.terms["fill"] / 1.96)
    return (
        np.log(result.rate_kg_h / scenario.source.rate_kg_h),
        np.linalg.norm(list(terms.values())) / result.rate_kg_h,
        sampling.variability(result._field, result.plumes[0]),
    )


def main():
    os.environ["GEOFLUX_THREADS"] = "1"
    with ProcessPoolExecutor() as pool:
        errors, others, unsteady = zip(*filter(None, pool.map(trial, range(1000))), strict=True)

    def misfit(logs):
        *per_predictor, weight, freedom = np.exp(logs)
        scale = np.hypot([u.relative_error(per_predictor, weight) for u in unsteady], others)
        return -stats.t.logpdf(
            errors, [u.scatter_freedom + freedom for u in unsteady], 0, scale
        ).mean()

    start = np.log([*sampling.SCATTER_PER_PREDICTOR, sampling.PRIOR_WEIGHT, sampling.PRIOR_FREEDOM])
    *per_predictor, weight, freedom = np.exp(optimize.minimize(misfit, start).x).round(2).tolist()
    print(
        f"SCATTER_PER_PREDICTOR = {tuple(per_predictor)}\nPRIOR_WEIGHT = {weight}\nPRIOR_FREEDOM = {freedom}"
    )


if __name__ == "__main__":
    main()
