"""The posterior's draws, summed by hot spot, area and point, each with its range."""

from dataclasses import dataclass

import numpy as np
import shapely

from geoflux.analyses.emission_map.method.alignment import DRAWS
from geoflux.analyses.emission_map.method.estimate import MapEstimate
from geoflux.analyses.emission_map.summary import Cells, FeatureRate, HotSpot, RangedRate
from geoflux.core.arrays import Array
from geoflux.dispersion.hot_spots import SourceCluster
from geoflux.dispersion.layout import SiteLayout
from geoflux.dispersion.source_model import Grid, KnownPoint
from geoflux.geometry.projection import LocalPlane

# These are judgements.
_UNSEEN_FACTOR = 3.0  # unseen ground may emit this many times the seen ground's mean
_DETECTION_QUANTILE = 0.9  # of its sources' detection limits, which is taken as an area's
_MIN_SEEN_SHARE, _MIN_REST_SHARE = 0.2, 0.01  # of an area, and of the site, for it to get a rate
_MINOR_SHARE, _NEGLIGIBLE_SHARE = 0.05, 0.005  # of the total, or of a hot spot
_MIN_CORRELATION = -0.5  # of two points' rates, below which they are confounded
_RESOLVED_SHARE = 0.3  # a point whose range starts above this share of its mean is not confounded
_HEIGHT_FACTOR, _HEIGHT_MARGIN_M = 1.5, 8.0  # how far above a hot spot its source may stand
_MIN_OVERLAP = 0.1  # of a hot spot's ellipse with an area that it may lie in
_NEAREST_CELLS = 1.5  # the farthest that a known point may lie from the cell that shows it


@dataclass(frozen=True, eq=False)
class Attribution:
    """A map's rates by the parts of its site."""

    estimate: MapEstimate
    layout: SiteLayout

    def _summarise(
        self, draws: Array, allowance_kg_h: float = 0.0, mean: float | None = None
    ) -> RangedRate:
        """Return the mean, and a 95 % range with the scale's error and an allowance on top."""
        mean = float(draws.mean()) if mean is None else mean
        low, high = np.quantile(draws * self.estimate.scale_errors, [0.025, 0.975])
        return rounded(mean), (rounded(min(low, mean)), rounded(max(high, mean) + allowance_kg_h))

    def total(self) -> RangedRate:
        """Return the site's rate. Unseen ground widens its range, unless a screen accounts for it."""
        estimate, on_site = self.estimate, self.estimate.model.on_site
        unseen = 0.0 if estimate.scale.constraints else float(np.sum(~estimate.seen_cells))
        weights = on_site | self._moved_into(self.layout.outline)
        return self._sum(weights, self._allowance(on_site, unseen))

    def _sum(self, weights: Array, allowance_kg_h: float) -> RangedRate:
        """Sum the sources by weights: as mapped in the first row, and as shifted in the rest.

        Each draw takes one of the shifts, so a leak near an edge widens both sides' ranges.
        """
        draws = self.estimate.draws
        by_draw = weights[1 + np.arange(len(draws)) % (len(weights) - 1)]
        mean = float(self.estimate.mean @ weights[0])
        return self._summarise(np.sum(draws * by_draw, axis=1), allowance_kg_h, mean)

    def _shifts(self, places: Array) -> Array:
        return np.vstack([0 * places, self.estimate.shifts.at(places)])

    def _moved_into(self, area: shapely.Geometry | None) -> Array:
        """Tell, for no shift and for each shift, which sources beyond the fence lie in an area."""
        model = self.estimate.model
        inside, beyond = (
            np.zeros((DRAWS + 1, len(model.sources)), bool),
            model.is_near & ~model.on_site,
        )
        moved = model.sources.places[beyond] + self._shifts(model.sources.places[beyond])
        inside[:, beyond] = shapely.contains_xy(area, moved.real, moved.imag)
        return inside

    def _allowance(self, sources: Array, unseen_cells: float) -> float:
        """Return what may go unnoticed: below the detection limit, and on unseen ground."""
        estimate, limit = self.estimate, 0.0
        if not estimate.detected and sources.any():
            limit = float(np.quantile(estimate.detection_limits_kg_h[sources], _DETECTION_QUANTILE))
        emitted = max(float(estimate.mean @ estimate.model.on_site), limit)
        # A mean over less than a quarter of the site would magnify one leak.
        seen_cells = max(estimate.seen_cells.sum(), len(estimate.seen_cells) / 4, 1)
        return float(limit + _UNSEEN_FACTOR * emitted * unseen_cells / seen_cells)

    def parts(self) -> tuple[dict[str, FeatureRate], FeatureRate | None]:
        """Return the rates of the named areas and points, and that of the rest of the site."""
        model, places, parts = self.estimate.model, self.estimate.model.sources.places, {}
        cells = self.layout.grid.places if self.layout.grid else np.zeros(0)
        shares = [self.layout.cell_shares(shifts) for shifts in self._shifts(cells)]
        for name, area in self.layout.areas.items():
            points = (model.point >= 0) & shapely.intersects_xy(area, places.real, places.imag)
            parts[name] = self._area(
                np.array([one[name] for one in shares]), points | self._moved_into(area)
            )
        columns = {self.layout.points[at].name: c for c, at in enumerate(model.point) if at >= 0}
        near = [(cluster, self._near(cluster)) for cluster in self.estimate.clusters]
        for point in self.layout.points:
            spot, names = next((pair for pair in near if point.name in pair[1]), (None, []))
            parts[point.name] = self._point(point, columns, spot, names)
        whole = np.ones(len(self.estimate.seen_cells))
        rest = np.array([(whole - sum(one.values())).clip(0) for one in shares])
        if self.layout.grid is None or not parts or rest[0].mean() < _MIN_REST_SHARE:
            return parts, None
        return parts, self._area(rest, np.zeros(len(places), bool))

    def _area(self, shares: Array, others: Array) -> FeatureRate:
        """Sum an area from its share of each cell and the other sources in it, as `_sum` takes them."""
        seen_cells, cell = self.estimate.seen_cells, self.estimate.model.cell
        seen = float(shares[0] @ seen_cells / max(shares[0].sum(), 1e-9))
        weights = np.where(cell >= 0, shares[:, cell], others)
        allowance = self._allowance(weights[0] > 0, float(shares[0] @ ~seen_cells))
        rate, (low, high) = self._sum(weights, allowance)
        total, (_, most) = self.total()
        # A stack may be seen where the ground around it is not.
        if seen < _MIN_SEEN_SHARE and rate <= _MINOR_SHARE * total:
            return FeatureRate(kind="area", rate_kg_h=None, interval_95_kg_h=None, seen_share=seen)
        interval = low, max(min(high, most), rate)
        return FeatureRate(kind="area", rate_kg_h=rate, interval_95_kg_h=interval, seen_share=seen)

    def _point(
        self,
        point: KnownPoint,
        columns: dict[str, int],
        spot: SourceCluster | None,
        near: list[str],
    ) -> FeatureRate:
        """Return a known point's rate, given the hot spot that it may be and the points near that."""
        if (name := point.name) not in columns:
            return FeatureRate(kind="point", rate_kg_h=None, interval_95_kg_h=None, seen_share=0)
        draws, column = self.estimate.draws, columns[name]
        others = self._confounded_with(name, columns)
        joint = draws[:, column] + sum(draws[:, columns[other]] for other in others)
        allowance = self._allowance(np.arange(draws.shape[1]) == column, 0)
        rate, (low, high) = self._summarise(draws[:, column], allowance)
        if spot is not None and self.layout.grid is not None:
            # The hot spot may be this point, another within its radius, or the ground nearby.
            others, joint = [other for other in near if other != name], spot.rates
            if point.stated and not others:
                rate, (low, high) = self._summarise(joint)
            high = max(high, self._summarise(joint)[1][1])
        high = max(high, rounded(self.estimate.detection_limits_kg_h[column]))
        joint_rate, joint_interval = self._summarise(joint) if others else (None, None)
        return FeatureRate(
            kind="point",
            rate_kg_h=rate,
            interval_95_kg_h=(0.0, max(high, joint_interval[1])) if joint_interval else (low, high),
            seen_share=1,
            confused_with=others,
            joint_rate_kg_h=joint_rate,
            joint_interval_95_kg_h=joint_interval,
        )

    def _confounded_with(self, name: str, columns: dict[str, int]) -> list[str]:
        """Return the points whose rates rise as this one's falls."""
        draws, own = self.estimate.draws[:, list(columns.values())], list(columns).index(name)
        if np.quantile(draws[:, own], 0.025) > _RESOLVED_SHARE * draws[:, own].mean():
            return []
        anomalies = draws - draws.mean(axis=0)
        norms = np.linalg.norm(anomalies, axis=0)
        correlation = anomalies[:, own] @ anomalies / np.maximum(norms[own] * norms, 1e-300)
        return [one for one, r in zip(columns, correlation, strict=True) if r < _MIN_CORRELATION]

    def _height(self, cluster: SourceCluster) -> float:
        """Return the height of the layer that holds most of a cluster."""
        heights = self.estimate.model.sources.heights_m[cluster.members]
        levels, level = np.unique(heights, return_inverse=True)
        return float(levels[np.bincount(level, self.estimate.mean[cluster.members]).argmax()])

    def _near(self, cluster: SourceCluster) -> list[str]:
        """Return the known points that a hot spot may be, nearest first."""
        mean = self.estimate.mean[cluster.members]
        members = self.estimate.model.point[cluster.members][mean > _MINOR_SHARE * mean.sum()]
        # A hot plume rises, and a feature may have no height, so a lower point is not ruled out.
        highest_m = _HEIGHT_FACTOR * self._height(cluster) + _HEIGHT_MARGIN_M
        points = self.layout.points
        apart = [abs(point.place - cluster.place) for point in points]
        return [
            points[at].name
            for at in sorted(range(len(points)), key=apart.__getitem__)
            if at in members or (points[at].height_m < highest_m and apart[at] < cluster.radius_m)
        ]

    def hot_spot(self, cluster: SourceCluster, plane: LocalPlane) -> HotSpot:
        latitude, longitude = plane.to_degrees(cluster.place.real, cluster.place.imag)
        rate, interval = self._summarise(cluster.rates)
        radius, across, bearing = cluster.ellipse
        region = ellipse(cluster.place, radius, across, bearing)
        overlaps = {name: region.intersection(a).area for name, a in self.layout.areas.items()}
        inside = [name for name, area in overlaps.items() if area > _MIN_OVERLAP * region.area]
        inside.sort(key=lambda name: (-round(overlaps[name]), self.layout.areas[name].area))
        return HotSpot(
            latitude=round(float(latitude), 7),
            longitude=round(float(longitude), 7),
            rate_kg_h=rate,
            interval_95_kg_h=interval,
            radius_95_m=round(radius, 1),
            across_95_m=round(across, 1),
            bearing_deg=round(bearing),
            height_m=round(self._height(cluster), 1),
            areas=inside,
            features=self._near(cluster),
        )

    def cells(self) -> Cells | None:
        """Return the posterior mean, with each known point's rate in the cell under it."""
        grid, model = self.layout.grid, self.estimate.model
        if grid is None:
            return None
        cell = model.cell.copy()
        for source in np.flatnonzero(model.point >= 0):
            apart = np.abs(grid.places - model.sources.places[source])
            cell[source] = apart.argmin() if apart.min() < _NEAREST_CELLS * grid.cell_m else -1
        rates = np.bincount(cell[cell >= 0], self.estimate.mean[cell >= 0], len(grid.rows))
        # A stack may be seen where the ground beneath it is not.
        unseen = ~self.estimate.seen_cells & (rates <= _NEGLIGIBLE_SHARE * rates.sum())
        return grid_cells(grid, rates, unseen)


def grid_cells(grid: Grid, rates: Array, unseen: Array) -> Cells:
    """Lay out the rates of a grid's cells for storing."""
    image = np.full((len(grid.northing), len(grid.easting)), np.nan)
    image[grid.rows, grid.columns] = np.where(unseen, np.nan, rates)
    return Cells(
        cell_m=grid.cell_m,
        west_m=float(grid.easting[0] - grid.cell_m / 2),
        south_m=float(grid.northing[0] - grid.cell_m / 2),
        rate_kg_h=[[None if np.isnan(v) else rounded(v) for v in row] for row in image],
        unseen=np.column_stack([grid.rows, grid.columns])[unseen].tolist(),
    )


def ellipse(centre: complex, long_m: float, short_m: float, bearing_deg: float) -> shapely.Polygon:
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    ring = short_m * np.cos(angles) + 1j * long_m * np.sin(angles)
    ring = centre + ring * np.exp(-1j * np.radians(bearing_deg))
    return shapely.Polygon(np.column_stack([ring.real, ring.imag]))


def rounded(value: float) -> float:
    """Round to five figures, which keeps a stored map small."""
    return float(f"{value:.5g}")
