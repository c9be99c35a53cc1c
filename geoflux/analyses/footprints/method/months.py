"""A tower's footprint in each month of the year."""

import calendar

import numpy as np
import pandas as pd
from scipy import sparse

from geoflux.analyses.footprints.method.records import build_model
from geoflux.analyses.footprints.method.tower import on_ground
from geoflux.analyses.footprints.result import TowerFootprint
from geoflux.dispersion.footprint import Footprint
from geoflux.dispersion.polar import PolarGrid, accumulate
from geoflux.geometry.grid import GroundGrid

FEWEST_RECORDS = 48  # a judgement: a day's worth
_CELLS_TO_THE_EDGE = 100  # enough for a small drawing


def records_by_month(result: TowerFootprint) -> dict[str, pd.DataFrame]:
    """Group the records by the month's name, pooling the same month of several years."""
    months = result.records.groupby(result.records["time"].dt.month, sort=False)
    return {
        calendar.month_abbr[month]: records
        for month, records in months
        if len(records) >= FEWEST_RECORDS
    }


def monthly_footprints(result: TowerFootprint) -> dict[str, Footprint]:
    """Return each month's climatology, f̄ = Σ w_i f_i / Σ w_i, on a coarse grid of the same extent."""
    whole, footprints = result.footprint.grid, {}
    ground = GroundGrid.reaching(whole.plane, whole.edge_m, whole.edge_m / _CELLS_TO_THE_EDGE)
    polar = PolarGrid.for_model(build_model(result.records, result.tower, result.settings), ground)
    no_zones = sparse.csr_array((polar.spokes * len(polar.radii), 1))
    for month, records in records_by_month(result).items():
        weights = records["weight"].to_numpy() if "weight" in records else np.ones(len(records))
        model = build_model(records, result.tower, result.settings)
        directions = records["wind_from_deg"].to_numpy()
        total, _ = accumulate(polar, model, directions, weights / weights.sum(), no_zones)
        footprints[month] = on_ground(polar, total, ground, records)
    return footprints
