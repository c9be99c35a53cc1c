"""Tracks through the inversion's own plumes, whose truth is known exactly."""

from dataclasses import replace

import numpy as np
import shapely

from geoflux.analyses.emission_map.method.alignment import Alignment
from geoflux.analyses.emission_map.method.estimate import estimate_map
from geoflux.analyses.emission_map.method.likelihood import PASS_STEPS
from geoflux.analyses.emission_map.method.observations import Observations
from geoflux.dispersion.layout import SiteLayout
from geoflux.dispersion.plume import PlumeParameters, Sources, WindHistory, compute_coupling
from geoflux.dispersion.source_model import Grid, KnownPoint, build_source_model
from geoflux.dispersion.surface_layer import SurfaceLayer
from geoflux.signals.noise import NoiseSpectrum

NEUTRAL = SurfaceLayer(0.05, None, 1.0, 0.4)
SQUARE = shapely.box(-40, -40, 40, 40)
LEVELS = (1, 2, 4, 7, 11, 16)


def track(places, heights, heading=1 + 0j, layer=NEUTRAL):
    """Return readings of nothing in a steady wind, which blows towards ``heading``."""
    ones = np.ones(np.size(places))
    return Observations(
        seconds=1500 * ones,
        places=np.asarray(places, complex) * ones,
        velocities=0j * ones,
        heights_m=heights * ones,
        enhancement_ppm=0 * ones,
        ppm_per_kg_m3=1.5e6 * ones,
        noise_ppm=0.003,
        noise=NoiseSpectrum(0.003**2, np.zeros(0), np.zeros(0)),
        background_ppm=2.0,
        step_m=0.0,
        layer=layer,
        wind=WindHistory(1.0, heading * np.arange(2000.0), heading * ones),
        wind_on_board=True,
    )


def curtain(downwind=80, half_width=90, levels=LEVELS, heading=1 + 0j):
    """Return one pass across the wind at each level."""
    across = np.tile(np.linspace(-half_width, half_width, PASS_STEPS), len(levels))
    return track((downwind + 1j * across) * heading, np.repeat(levels, PASS_STEPS), heading)


def plume_at(flight, place=0j, height=0.0, size=0.5, **parameters):
    """Return what a flight reads of 1 kg/h."""
    source = Sources(np.array([place], complex), np.array([height], float), np.array([size], float))
    return compute_coupling(flight, source, PlumeParameters(**parameters))[:, 0]


def reading(flight, ppm, seed=0):
    noise = np.random.default_rng(seed).normal(0, flight.noise_ppm, len(flight.places))
    return replace(flight, enhancement_ppm=ppm + noise)


def points(*places, stated=True):
    known = (
        KnownPoint(name, place, 0.0, stated) for name, place in zip("ABC", places, strict=False)
    )
    return SiteLayout(None, None, {}, tuple(known))


def square(areas=None, known=()):
    return SiteLayout(SQUARE, Grid.over(SQUARE, 10), areas or {}, tuple(known))


def inverted(flights, layout, balances=()):
    return estimate_map(flights, [Alignment.none()] * len(flights), layout, balances)


def model_of(layout):
    """Return the source model of a site that was seen whole."""
    cells = np.ones(len(layout.grid.rows) if layout.grid else 0, bool)
    seen, shares = np.ones(len(layout.points), bool), layout.cell_shares()
    return build_source_model(
        layout.grid, cells, layout.points, seen, shares, (None, ~cells), None, None
    )
