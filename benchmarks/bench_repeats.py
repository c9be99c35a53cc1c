"""How often the mean of two, three and five simulated flights holds the source's mean rate.

The flights of a set share their site and their instruments' errors, and meet other eddies.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from geoflux import mass_balance
from geoflux.core.repeats import Repeat, mean_of_repeats
from geoflux.simulation.scenarios import as_flight
from geoflux.simulation.untidy import field_scenario


def flown_five_times(seed):
    """Each usable flight's rate, as a share of the truth."""
    scenario, repeats = field_scenario(seed), []
    for number in range(5):
        table = replace(scenario, seed=5 * seed + number).table()
        site = mass_balance(as_flight(table)).site.gases["ch4"]
        if site.verdict != "unusable":
            repeats.append(scaled(site.as_repeat(), 1 / scenario.source.rate_kg_h))
    return repeats


def scaled(repeat, factor):
    low, high = repeat.interval_95
    return Repeat(factor * repeat.value, (factor * low, factor * high), factor * repeat.systematic)


def coverage(sets, count, variation):
    """A rate is in proportion to its source, so a source that varies needs no more flights."""
    rng, ends = np.random.default_rng(0), []
    for repeats in sets:
        for chosen in list(combinations(repeats, count)) * 5:
            factors = rng.lognormal(-(variation**2) / 2, variation, count)
            ends.append(
                mean_of_repeats(list(map(scaled, chosen, factors, strict=True))).interval_95
            )
    low, high = np.transpose(ends)
    return {
        "flights": count,
        "source varies by %": 100 * variation,
        "covered %": 100 * np.mean((low <= 1) & (high >= 1)),
        "half-width %": 50 * np.median(high - low),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=20_000)
    parser.add_argument("--sets", type=int, default=60)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    os.environ["GEOFLUX_THREADS"] = "1"
    with ProcessPoolExecutor(arguments.workers) as pool:
        seeds = range(arguments.first_seed, arguments.first_seed + arguments.sets)
        sets = list(pool.map(flown_five_times, seeds))
    rows = [coverage(sets, count, variation) for count in (2, 3, 5) for variation in (0, 0.15, 0.4)]
    table = pd.DataFrame(rows)
    print(table.round(1).to_string(index=False))
    return 0 if table["covered %"].between(90, 98).all() else 1


if __name__ == "__main__":
    raise SystemExit(main())
