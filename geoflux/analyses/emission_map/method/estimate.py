"""From observations and a site's layout to the posterior, its hot spots and what went unseen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from geoflux.analyses.emission_map.method import constraint, coverage
from geoflux.analyses.emission_map.method.alignment import DRAWS, Alignment
from geoflux.analyses.emission_map.method.constraint import MapScale, MassBalanceConstraint
from geoflux.analyses.emission_map.method.displacement import (
    Displacements,
    find_displacements,
    survey_shift_covariance,
)
from geoflux.analyses.emission_map.method.inversion import Posterior, invert
from geoflux.analyses.emission_map.method.observations import Observations
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.dispersion import source_model
from geoflux.dispersion.hot_spots import SourceCluster, draw_shifts, find_clusters
from geoflux.dispersion.layout import SiteLayout
from geoflux.dispersion.plume import PlumeParameters, compute_coupling
from geoflux.dispersion.source_model import SourceModel, point_sources, thin_rates

# These are judgements, tuned on simulated sites.
_MODEL_ERROR, _UNKNOWN_DEPTH_ERROR = 0.1, 0.2  # of the scale, which more flights do not shrink
_MAX_SCALE_LOG_SD = 1.0
_VANE_ERROR_DEG = 20
_ALL_OFF_SITE = 0.8  # with this share of the gas from elsewhere, readings alone detect nothing
_MIN_ON_SITE_SHARE = 0.25  # of all fitted gas: hot spots are judged against no smaller a total
_DISPLACED_SOURCES = 40
_POINT_CELL_M = 5.0  # stands in for a cell where there is no grid


@dataclass(frozen=True, eq=False)
class MapEstimate:
    """The posterior of a map. ``draws`` has a row for each draw, in kg/h from each source."""

    model: SourceModel
    draws: Array
    scale: MapScale  # which is already in the draws, though its error is not
    shifts: Displacements  # moves that the draws leave out
    clusters: Sequence[SourceCluster]
    off_site_clusters: Sequence[SourceCluster]
    seen_cells: Array
    detection_limits_kg_h: Array
    detected: bool
    modelled_ppm: Sequence[Array]
    reduced_chi_square: float  # of the flights' scales
    elevated_m: float | None
    off_site_share: float
    next_wind_from_deg: float

    @cached_property
    def mean(self) -> Array:
        return np.asarray(self.draws.mean(axis=0))

    @property
    def unseen_share(self) -> float:
        return float(np.mean(~self.seen_cells)) if self.model.grid else 0.0

    @cached_property
    def scale_errors(self) -> Array:
        """A factor for each draw: even quantiles of a log-normal, in a fixed shuffled order."""
        quantiles = ndtri((np.arange(len(self.draws)) + 0.5) / len(self.draws))
        shuffled = np.random.default_rng(0).permutation(quantiles)
        log_sds = np.hypot(self.scale.log_sd, self.scale.missed_log_sd * (shuffled > 0))
        factors = np.exp(np.minimum(log_sds, _MAX_SCALE_LOG_SD) * shuffled)
        return np.asarray(np.where(self.scale.may_be_zero & (shuffled < -1), 0.0, factors))


def estimate_map(
    flights: Sequence[Observations],
    alignments: Sequence[Alignment],
    layout: SiteLayout,
    balances: Sequence[MassBalanceConstraint],
) -> MapEstimate:
    """Invert all flights together, and scale the total to the mass balance where there is one."""
    model, seen_cells, elevated_m, off_site_share = _covered_sources(flights, layout)
    detected, detection_limits = coverage.detect(flights, model.sources)
    # A narrow plume beside the modelled one escapes that filter, but is plain in the readings.
    detected |= off_site_share < _ALL_OFF_SITE and any(one.significant_ppm.any() for one in flights)
    zeros = np.zeros((1, len(model.sources)))
    nothing = Posterior(zeros, zeros, [PlumeParameters()] * len(flights), np.zeros((2, 2)))
    posterior = invert(flights, model) if detected else nothing
    mean = posterior.draws.mean(axis=0)
    used = mean > 1e-6 * mean.sum()
    depth_known = any(one.has_levels or one.layer.inverse_obukhov is not None for one in flights)
    log_sd = np.hypot(posterior.scale_log_sd, _MODEL_ERROR if depth_known else _UNKNOWN_DEPTH_ERROR)
    scale = constraint.scale_to_mass_balance(balances, model.sources.places, mean * model.is_near)
    scale = scale or MapScale(1.0, float(log_sd))
    cell_m = layout.grid.cell_m if layout.grid else _POINT_CELL_M
    cells = layout.grid.sources() if layout.grid else point_sources(())
    modelled_ppm = [
        compute_coupling(flight, model.sources.take(used), plume) @ mean[used]
        for flight, plume in zip(flights, posterior.plumes, strict=True)
    ]
    shifts = Displacements.none()
    if detected and layout.grid:
        moved = model.sources.take(thin_rates(mean, _DISPLACED_SOURCES) > 0)
        shifts = find_displacements(flights, posterior.plumes, modelled_ppm, alignments, moved)
    covariance = posterior.shift_covariance + bool(layout.grid) * survey_shift_covariance(flights)
    together = draw_shifts(covariance, cell_m, DRAWS)
    shifts = replace(shifts, moves=shifts.moves + together[:, None])
    clusters, off_site_clusters = _clusters(model, posterior, scale, cell_m, shifts)
    return MapEstimate(
        model=model,
        draws=posterior.draws * np.where(model.is_near, scale.factor, 1),
        scale=scale,
        shifts=shifts,
        clusters=clusters,
        off_site_clusters=off_site_clusters,
        seen_cells=seen_cells,
        detection_limits_kg_h=detection_limits,
        detected=detected,
        modelled_ppm=modelled_ppm,
        reduced_chi_square=posterior.reduced_chi_square,
        elevated_m=elevated_m,
        off_site_share=off_site_share,
        next_wind_from_deg=coverage.most_useful_wind(flights, clusters, cells, seen_cells),
    )


def _covered_sources(
    flights: Sequence[Observations], layout: SiteLayout
) -> tuple[SourceModel, Array, float | None, float]:
    """Model the sources that some sample could see, with any that the readings call for.

    With the model come the seen cells, the height of an unexplained plume, and the off-site share.
    """
    grid, points = layout.grid, layout.points
    cells = grid.sources() if grid else point_sources(())
    site = cells.joined(point_sources(points))
    # A wind vane may be some way off, and a known source's plume shows by how much.
    turns = (0,) if grid else (0, _VANE_ERROR_DEG, -_VANE_ERROR_DEG)
    seen = np.any([coverage.is_covered(flights, site, turn) for turn in turns], axis=0)
    seen_cells, seen_points = np.split(seen, [len(cells)])  # These are views of it.
    elevated_m, off_site, aloft = None, None, np.zeros(len(cells), bool)
    if grid or not seen.all():
        known_m = point_sources(points).heights_m[seen_points]
        elevated_m = coverage.unexplained_height(flights, known_m)
    if elevated_m:
        # A stack whose height is not known, or whose plume rises, is tried at the plume's height.
        points = tuple(
            point if was_seen else replace(point, height_m=max(point.height_m, elevated_m))
            for point, was_seen in zip(points, seen_points, strict=True)
        )
        site = cells.joined(point_sources(points))
        seen |= coverage.is_covered(flights, site)
        aloft = coverage.is_covered(flights, grid.sources(elevated_m)) if grid else aloft
    if not (seen.any() or aloft.any()):
        raise InputError(
            "no sample was taken downwind of the site, low enough to meet its gas. Check that "
            "the site and the sources are in the right place, and that the wind's direction is "
            "the one that it blows from."
        )
    if (off_site_share := coverage.off_site_share(flights, site)) and grid:
        track = np.concatenate([flight.places for flight in flights])
        off_site = source_model.off_site_sources(layout.outline, track)
        if elevated_m:
            off_site = off_site.joined(replace(off_site, heights_m=off_site.heights_m + elevated_m))
        off_site = off_site.take(coverage.is_covered(flights, off_site))
    neighbours = None
    if grid and layout.is_drawn:
        neighbours = source_model.neighbour_sources(layout.outline, grid.cell_m)
        neighbours = neighbours.take(coverage.is_covered(flights, neighbours))
    areas, elevated = layout.cell_shares(), (elevated_m, aloft)
    model = source_model.build_source_model(
        grid, seen_cells, points, seen_points, areas, elevated, neighbours, off_site
    )
    return model, seen_cells, elevated_m, off_site_share


def _clusters(
    model: SourceModel, posterior: Posterior, scale: MapScale, cell_m: float, shifts: Displacements
) -> tuple[list[SourceCluster], list[SourceCluster]]:
    """Return the hot spots that lie mostly on the site, and those just beyond its boundary."""
    near, mean = np.flatnonzero(model.is_near), posterior.draws.mean(axis=0) * scale.factor
    if not mean.any() or scale.may_be_zero:
        return [], []
    # Beside a large neighbour, a small leak on the site may be no more than the fit's error.
    total = max(float(mean @ model.on_site), _MIN_ON_SITE_SHARE * float(mean.sum()))
    compact, places = posterior.compact_draws[:, near] * scale.factor, model.sources.places[near]
    on_site, off_site = list[SourceCluster](), list[SourceCluster]()
    # Beyond the boundary, a leak may lie anywhere between sources that stand further apart.
    spacing_m = model.sources.sizes_m[near] / source_model.CELL_SIZE * ~model.on_site[near]
    moves = shifts.at(places) + np.outer(draw_shifts(np.zeros((2, 2)), 1, DRAWS)[::-1], spacing_m)
    for cluster in find_clusters(places, compact, mean[near], total, cell_m, moves):
        members = near[cluster.members]
        is_ours = np.average(model.on_site[members], weights=mean[members]) >= 0.5
        (on_site if is_ours else off_site).append(replace(cluster, members=members))
    return on_site, off_site
