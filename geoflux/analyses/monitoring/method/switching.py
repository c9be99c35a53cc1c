"""Which sources emit in which blocks, and about how fast: a hidden Markov model.

A source is off, or on at one of some rates. The readings' errors grow with the plume, and have
heavy tails, since a plume may miss a sensor or dwell on it. A switch must pay for itself in
likelihood, and the likeliest history is found by the Viterbi algorithm.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from geoflux.core.arrays import Array

# These are judgements.
RELATIVE_ERROR = 0.6  # of a block's mean in a plume
_DEGREES_OF_FREEDOM = 4.0
_INDEPENDENT_SHARE = 0.5  # of the blocks, since a plume's errors last longer than one
_LEVEL_RATIO, _MAX_LEVELS = 1.6, 24
# Each is −ln of a prior probability in one block.
_START, _STOP, _CHANGE, _SECOND_START = 9.0, 4.0, 12.0, 20.0
_UPKEEP_PER_HOUR = 0.25  # An event is not carried on for days with no evidence.
# While one source emits, this share of its highest reading may stray to any sensor.
_STRAY_SHARE = 0.1
_CLEAR_SDS = 3.0


@dataclass(frozen=True, eq=False)
class BlockReadings:
    """The usable blocks' enhancements and noise by sensor, and K by block, sensor and source."""

    ppm: Array
    noise_ppm: Array
    coupling: Array
    block_hours: float

    def log_likelihood_ratios(
        self, blocks: slice, source: int, rates: Array, others: Array
    ) -> Array:
        """Return ln p(on at each rate) − ln p(off) by block, given what the ``others`` add in ppm."""
        coupling = np.ascontiguousarray(self.coupling[blocks, :, source])
        return _ratios(self.ppm[blocks], self.noise_ppm[blocks], coupling, others, rates)

    def modelled(self, rates: Array, blocks: slice = slice(None)) -> Array:
        """Return the enhancements that rates by block and source would give."""
        return np.asarray(np.einsum("bsj,bj->bs", self.coupling[blocks], rates[blocks]))


def rate_levels(evidence: BlockReadings) -> Array:
    """Return rates from well below the weakest that could be seen to above the strongest that was."""
    strongest = evidence.coupling.max(axis=2)
    if not (reached := strongest > 0.1 * np.quantile(strongest, 0.99)).any():
        return np.ones(1)
    low = 0.2 * np.quantile(evidence.noise_ppm[reached] / strongest[reached], 0.1)
    high = max(3 * np.nanmax(evidence.ppm[reached] / strongest[reached], initial=0), 30 * low)
    return np.geomspace(
        low, high, min(int(np.log(high / low) / np.log(_LEVEL_RATIO)) + 2, _MAX_LEVELS)
    )


def likeliest_history(evidence: BlockReadings, turned: Array) -> Array:
    """Return each source's rate in each block, among some levels or 0.

    ``turned`` is K with a last axis of some directions of the plume. Each spell takes one of them,
    since a leak is seldom just where its equipment is drawn, and buildings deflect the wind.
    The sources first compete, one at a time. Each one's history is then found again given the
    others', which lets several emit at once.
    """
    blocks, sensors, count, turns = turned.shape
    levels, every = rate_levels(evidence), np.arange(blocks)
    rates, turn = np.zeros((blocks, count)), np.zeros((blocks, count), int)
    choices, upkeep = np.append(levels, 0.0), _UPKEEP_PER_HOUR * evidence.block_hours
    modelled, starts = np.zeros(evidence.ppm.shape), np.full(blocks, _START)
    all_columns = turned.reshape(blocks, sensors, -1)
    column, level, _ = _viterbi(
        evidence.ppm, evidence.noise_ppm, all_columns, modelled, levels, starts, upkeep
    )
    rates[every, column // turns], turn[every, column // turns] = choices[level], column % turns

    def plume(source: int) -> Array:
        return np.asarray(turned[every, :, source, turn[:, source]] * rates[:, source, None])

    modelled = np.sum([plume(source) for source in range(count)], axis=0)
    for source in range(count if count > 1 else 0):
        modelled, own = (
            (modelled - plume(source)).clip(0),
            np.ascontiguousarray(turned[:, :, source]),
        )
        is_second = (rates[:, source] == 0) & rates.any(axis=1)
        stray = (
            _STRAY_SHARE * np.nan_to_num(np.minimum(modelled, evidence.ppm)).max(axis=1) * is_second
        )
        noise, starts = (
            np.hypot(evidence.noise_ppm, stray[:, None]),
            np.where(is_second, _SECOND_START, _START),
        )
        turn[:, source], level, _ = _viterbi(
            evidence.ppm, noise, own, modelled, levels, starts, upkeep
        )
        rates[:, source] = choices[level]
        modelled += plume(source)
    return rates


def best_gain(evidence: BlockReadings, levels: Array) -> float:
    """Return how much likelier the best history of one source at a time is than no emission, in ln."""
    ppm, upkeep = evidence.ppm, _UPKEEP_PER_HOUR * evidence.block_hours
    coupling, starts = np.ascontiguousarray(evidence.coupling), np.full(len(ppm), _START)
    return _viterbi(ppm, evidence.noise_ppm, coupling, np.zeros(ppm.shape), levels, starts, upkeep)[
        2
    ]


def is_detectable(signal: Array, noise_ppm: Array) -> Array:
    """Tell whether enhancements by block and sensor, the last two axes, would pay for an event."""
    scores = np.arcsinh(RELATIVE_ERROR * signal / noise_ppm) / RELATIVE_ERROR
    gain = (_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(scores**2 / _DEGREES_OF_FREEDOM)
    pays = _INDEPENDENT_SHARE * gain.sum(axis=(-2, -1)) > _START + _STOP
    return np.asarray(pays & stands_clear(signal, noise_ppm))


def stands_clear(signal: Array, noise_ppm: Array) -> Array:
    """Tell whether a typical reading in a plume is above the noise. However long, a drift is not.

    Sensors drift independently, so their scores add in quadrature.
    """
    scores = signal / noise_ppm
    typical = np.sum(scores**2, axis=-2) / (np.sum(scores, axis=-2) + 1e-30)
    return np.asarray(np.linalg.norm(typical, axis=-1) > _CLEAR_SDS)


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _stabilised(ppm: float, noise_ppm: float) -> float:
    """Transform a reading whose variance is σ² + (e μ)² into one whose variance is 1."""
    return math.asinh(RELATIVE_ERROR * ppm / noise_ppm) / RELATIVE_ERROR


@njit(cache=True, nogil=True, error_model="numpy")
def _add_ratios(
    ppm: Array, noise_ppm: Array, coupling: Array, others: Array, rates: Array, ratios: Array
) -> None:
    """Add one block's log-likelihood ratio at each rate, by Student's t."""
    power = _INDEPENDENT_SHARE * (_DEGREES_OF_FREEDOM + 1) / 2
    for sensor in range(len(ppm)):
        if coupling[sensor] <= 0 or not np.isfinite(ppm[sensor]):
            continue
        noise = noise_ppm[sensor]
        read = _stabilised(ppm[sensor], noise)
        off = _DEGREES_OF_FREEDOM + (read - _stabilised(others[sensor], noise)) ** 2
        for level in range(len(rates)):
            added = coupling[sensor] * rates[level]
            if added > 0.02 * noise:
                on = _DEGREES_OF_FREEDOM + (read - _stabilised(others[sensor] + added, noise)) ** 2
                ratios[level] += power * math.log(off / on)


@njit(cache=True, nogil=True)
def _ratios(ppm: Array, noise_ppm: Array, coupling: Array, others: Array, rates: Array) -> Array:
    ratios = np.zeros((len(ppm), len(rates)))
    for block in range(len(ppm)):
        _add_ratios(
            ppm[block], noise_ppm[block], coupling[block], others[block], rates, ratios[block]
        )
    return ratios


@njit(cache=True, nogil=True)
def _viterbi(
    ppm: Array,
    noise_ppm: Array,
    coupling: Array,
    others: Array,
    levels: Array,
    starts: Array,
    upkeep: float,
) -> tuple[Array, Array, float]:
    """Return each block's source and level (−1 for off) on the likeliest path, and its log-likelihood.

    A state is reached by staying, from its source's best level, or from the best state of all, so
    each block costs only as much as there are states.
    """
    blocks, count, size = len(ppm), coupling.shape[2], len(levels)
    on, off = np.full((count, size), -_START / 2), 0.0  # An event may be under way at the start.
    way = np.zeros((blocks, count, size), np.int8)
    best_level, best_state = np.zeros((blocks, count), np.int8), np.zeros(blocks, np.int32)
    stopped = np.zeros(blocks, np.bool_)
    for block in range(blocks):
        best_state[block] = np.argmax(on)
        stopping = on.max() - _STOP
        if stopping > off:
            off, stopped[block] = stopping, True
        for source in range(count):
            best_level[block, source] = np.argmax(on[source])
            changed, started = on[source].max() - _CHANGE, off - starts[block]
            for level in range(size):
                if max(changed, started) > on[source, level]:
                    way[block, source, level] = 1 if changed >= started else 2
                    on[source, level] = max(changed, started)
            on[source] -= upkeep
            own = coupling[block, :, source]
            _add_ratios(ppm[block], noise_ppm[block], own, others[block], levels, on[source])
    sources, chosen = np.zeros(blocks, np.int64), np.full(blocks, -1)
    source, level = divmod(int(np.argmax(on)), size)
    level = level if on.max() > off else -1
    for block in range(blocks - 1, -1, -1):
        sources[block], chosen[block] = source, level
        if level >= 0 and way[block, source, level] == 1:
            level = int(best_level[block, source])
        elif level < 0 or way[block, source, level] == 2:
            source, level = divmod(int(best_state[block]), size)
            level = level if stopped[block] else -1
    return sources, chosen, max(on.max(), off)
