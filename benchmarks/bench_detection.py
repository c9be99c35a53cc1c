"""How often a wandering sensor invents a source, and how often one at the stated limit is found.

Each simulated box or curtain is flown with no source, and again with one at the detection limit that
the blank stated, through fresh noise. The constants were set on seeds below 20,000.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from timing import finish, report

from geoflux import MassBalanceSettings, mass_balance
from geoflux.simulation.routes import red_noise
from geoflux.simulation.scenarios import as_flight, random_scenario

SHAPES = ("Gauss-Markov", "smooth", "flicker", "random walk")


def wander(rng, shape, count, steps):
    """Draw wander of about unit variance, which changes over so many steps."""
    if shape == "Gauss-Markov":
        return red_noise(rng, count, steps)
    if shape == "smooth":
        long = gaussian_filter1d(rng.standard_normal(20 * count), steps / 2, mode="wrap")
        return long[:count] / long.std()
    if shape == "flicker":
        return sum(red_noise(rng, count, steps * 3.0**power) for power in range(-3, 2)) / 5**0.5
    return np.cumsum(rng.standard_normal(count)) / np.sqrt(steps)


def trial(seed):
    rng = np.random.default_rng([seed, 2])
    pattern, shape = ("box", "curtain")[seed % 2], SHAPES[seed // 2 % len(SHAPES)]
    scenario = random_scenario(seed, pattern)
    size, time_s, white = np.exp(rng.uniform(*np.log([(0.01, 30, 0.1), (0.5, 600, 1.5)]).tolist()))

    def flown(rate):
        table = replace(scenario, source=replace(scenario.source, rate_kg_h=rate)).table()
        drift = wander(rng, shape, len(table), time_s * scenario.route.sample_rate_hz)
        table["ch4_ppm"] += size * (drift + white * rng.standard_normal(len(table)))
        screen = mass_balance(as_flight(table), MassBalanceSettings(cell_m=(5, 2))).best_screen
        return screen.gases["ch4"], screen.quality

    blank, quality = flown(0.0)
    limit = blank.uncertainty.detection_limit
    faint, faint_quality = flown(limit)
    return {
        "seed": seed,
        "pattern": pattern,
        "shape": shape,
        "invented": blank.detected,
        "holds zero": blank.interval_95_kg_h[0] <= 0 <= blank.interval_95_kg_h[1],
        "blank is good": quality.verdict == "good",
        "found": faint.detected,
        "holds the source": faint.interval_95_kg_h[0] <= limit <= faint.interval_95_kg_h[1],
        "source is usable": faint_quality.verdict != "unusable",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=20_000)
    parser.add_argument("--flights", type=int, default=100)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.flights)
    trials = pd.DataFrame(map(trial, seeds)).set_index("seed")
    shares = 100 * trials.select_dtypes(bool)
    parts = [shares.groupby(trials[key]).mean() for key in ("pattern", "shape")]
    print(pd.concat([shares.mean().to_frame("all").T, *parts]).round().to_string())
    report("blank flights that detect a source", shares["invented"].mean(), "%", at_most=8)
    report("sources at the limit that are detected", shares["found"].mean(), "%", at_least=85)
    finish()


if __name__ == "__main__":
    main()
