"""A heat map where no source is known, drawn by the emission map's sampler."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from geoflux.analyses.monitoring.method.background import (
    PASS_BLOCKS,
    Enhancements,
    fit_enhancements,
)
from geoflux.analyses.monitoring.method.coupling import Coupler, Emitters, PlumeShape
from geoflux.analyses.monitoring.method.estimate import FIRST_SHAPE, estimate_spells
from geoflux.analyses.monitoring.method.rates import PlumeFit, Spell
from geoflux.analyses.monitoring.method.switching import RELATIVE_ERROR
from geoflux.core.arrays import Array
from geoflux.dispersion.chains import FINAL_CHAINS, FITTING_CHAINS, Chains
from geoflux.dispersion.hot_spots import SourceCluster, draw_shifts, find_clusters
from geoflux.dispersion.layout import SiteLayout
from geoflux.dispersion.source_model import Grid, SourceModel, build_source_model, thin_rates

WHOLE_SITE, REST_OF_SITE = "The site", "Elsewhere on the site"
# These are judgements. The limit on the samples bounds the time and the memory.
_MOST_SAMPLES, _MOST_READINGS, _ITERATIONS = 40_000, 6000, 4
_UNMODELLED_SHARE, _PLUME_EDGE, _CORRELATED_BLOCKS = 0.3, 0.1, 2.0
_VANE_SD, _SHIFTS = np.radians(4), 32
_CELLS_OF_AN_EMITTER, _MIN_REST_SHARE = 16, 0.3


@dataclass(frozen=True, eq=False)
class HeatMap:
    """The hot spots, and how each emitter's gas is spread over the grid's cells, a column each."""

    clusters: Sequence[SourceCluster]
    patterns: Array


def locate(
    coupler: Coupler, layout: SiteLayout, seen: Array
) -> tuple[HeatMap, PlumeFit, list[Spell]]:
    """Map the mean emission of the ``seen`` cells, and find the spells of each hot spot.

    The map is made twice, since the first one's hot spots show the background and the plume's shape.
    """
    assert layout.grid
    record, nowhere = coupler.record, np.zeros(0, bool)
    model = build_source_model(
        layout.grid, seen, (), nowhere, layout.cell_shares(), (None, nowhere), None, None
    )
    shape, enhancements = FIRST_SHAPE, fit_enhancements(record, np.zeros(record.ppm.shape, bool))
    for _ in range(2):
        clusters, patterns = _heat_map(coupler, enhancements, model, layout.grid, shape)
        fit, spells = estimate_spells(coupler, _emitters(model, len(clusters), patterns))
        shape, enhancements = fit.shape, fit.enhancements
    # Hot spots are numbered by their events' mean, and one with no event is dropped.
    means = fit.rates_of(spells).mean(axis=0)
    order = [at for at in np.argsort(-means[: len(clusters)]).tolist() if means[at] > 0]
    if order != list(range(len(clusters))):
        patterns = [*(patterns[at] for at in order), *patterns[len(clusters) :]]
        clusters, patterns = (
            [clusters[at] for at in order],
            patterns or [np.ones(len(model.sources))],
        )
        fit, spells = estimate_spells(coupler, _emitters(model, len(clusters), patterns))
    on_grid = np.zeros((len(layout.grid.rows), len(patterns)))
    on_grid[model.cell] = np.transpose([one / one.sum() for one in patterns])
    return HeatMap(clusters, on_grid), fit, spells


def _emitters(model: SourceModel, hot_spots: int, patterns: Sequence[Array]) -> Emitters:
    """Name the hot spots' patterns, and any that follows them, and thin each to a few cells."""
    names = [f"Hot spot {number}" for number in range(1, hot_spots + 1)]
    names += [REST_OF_SITE if hot_spots else WHOLE_SITE] * (len(patterns) - hot_spots)
    shares = np.transpose([thin_rates(one / one.sum(), _CELLS_OF_AN_EMITTER) for one in patterns])
    used = shares.any(axis=1)
    return Emitters(names, model.sources.take(used), shares[used] / shares.sum(axis=0))


def _heat_map(
    coupler: Coupler, enhancements: Enhancements, model: SourceModel, grid: Grid, shape: PlumeShape
) -> tuple[list[SourceCluster], list[Array]]:
    """Return the hot spots, with each one's part of the mean map, and the rest of it if that is much."""
    places = model.sources.places
    record = coupler.record
    samples = coupler.place_count * record.block_s / record.step_s
    most = min(_MOST_READINGS / len(record.names), _MOST_SAMPLES / samples)
    if not len(blocks := enhancements.blocks_near_gas(record, most)):
        return [], [np.ones(len(places))]
    draws, compact = _draws(coupler, enhancements, blocks, model, shape)
    mean = draws.mean(axis=0)
    # A vane's error turns a leak about the sensors, which no reading shows if the wind is steady.
    reach_m = np.abs(places[:, None] - coupler.record.ends.mean(axis=1)).mean(axis=1)
    moves = draw_shifts(np.zeros((2, 2)), grid.cell_m, _SHIFTS)[:, None]
    moves = moves + np.outer(draw_shifts(np.eye(2), 0, _SHIFTS)[::-1], _VANE_SD * reach_m)
    clusters = find_clusters(places, compact, mean, float(mean.sum()), grid.cell_m, moves)
    patterns = [mean * np.isin(np.arange(len(mean)), one.members) for one in clusters]
    rest = (mean - sum(patterns)).clip(0)
    return clusters, patterns + [rest] * int(rest.sum() > _MIN_REST_SHARE * mean.sum())


def _draws(
    coupler: Coupler,
    enhancements: Enhancements,
    blocks: Array,
    model: SourceModel,
    shape: PlumeShape,
) -> tuple[Array, Array]:
    """Sample q ≥ 0 with the weights of the last map, as the emission map does. Passes are bootstrapped."""
    cells = Emitters([""] * len(model.sources), model.sources)
    coupling, known = coupler.by_block(blocks, cells, shape), np.isfinite(enhancements.ppm[blocks])
    measured, noise = (
        np.nan_to_num(enhancements.ppm[blocks]),
        np.nan_to_num(enhancements.noise_ppm[blocks], nan=1.0),
    )
    chains, modelled, rates = Chains(model), measured.clip(0), None
    for iteration in range(1, _ITERATIONS + 1):
        size = np.maximum(modelled, _UNMODELLED_SHARE * measured)
        peak = maximum_filter1d(size.max(axis=1), PASS_BLOCKS + 1)[:, None]
        variance = noise**2 + RELATIVE_ERROR**2 * (size + _PLUME_EDGE * peak) * peak
        weights = (known / np.sqrt(_CORRELATED_BLOCKS * variance)).astype(np.float32)
        whitened = coupling * weights[:, :, None]
        by_block = np.einsum(
            "bsc,bs->bc", whitened, (weights * (measured - modelled)).astype(np.float32)
        )
        scores = np.add.reduceat(by_block, np.arange(0, len(blocks), PASS_BLOCKS))
        rows = whitened.reshape(-1, len(model.sources))
        information = rows.T @ (weights * measured).ravel().astype(np.float32)
        chains.set_likelihood(
            (rows.T @ rows).astype(float), information.astype(float), scores, rates
        )
        is_last = iteration == _ITERATIONS
        draws, compact = chains.draw(FINAL_CHAINS if is_last else FITTING_CHAINS, bootstrap=is_last)
        rates = draws.mean(axis=0)
        modelled = coupling @ rates.astype(np.float32)
    return draws, compact
