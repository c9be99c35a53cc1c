"""A tower's footprint for one record or any period, over its land cover."""

import numpy as np
import pandas as pd
import shapely

from geoflux.analyses.footprints.method.class_fluxes import class_fluxes
from geoflux.analyses.footprints.method.mean_flux import diurnal_mean
from geoflux.analyses.footprints.method.records import ScreenedRecords, build_model, select_records
from geoflux.analyses.footprints.result import TowerFootprint
from geoflux.analyses.footprints.settings import FootprintSettings, Tower
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.dispersion.footprint import Footprint
from geoflux.dispersion.footprint_models import Model
from geoflux.dispersion.landcover import LandCover, LandCoverFile, read_landcover
from geoflux.dispersion.polar import PolarGrid, accumulate
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.features import check_outline
from geoflux.io.tables.table import Table
from geoflux.io.tables.typed_times import typed_time

_GASES = ("co2", "ch4")
# The default grid is a judgement. FFP's 90 % source area ends at about 22 peak distances, and
# Kormann and Meixner's tail is longer.
_CELLS_TO_THE_EDGE, MOST_HEIGHTS_TO_THE_EDGE = 250, 300
_PEAKS_TO_THE_EDGE = {"ffp": 28, "km": 56}
_NEAR_QUANTILE, _FAR_QUANTILE = 0.25, 0.75  # of the records' peak distances


def tower_footprint(
    table: Table,
    tower: Tower,
    settings: FootprintSettings | None = None,
    *,
    landcover: LandCoverFile | None = None,
    boundary: shapely.Geometry | None = None,
) -> TowerFootprint:
    """Sum the footprints of a table's valid records: f̄ = Σ w_i f_i / Σ w_i, never rescaled.

    The weights w_i are 1, or the size of each record's flux.

    Parameters
    ----------
    landcover
        Gives each class's share of the footprint, and its flux if the table has one.
    boundary
        The site's, in longitude and latitude.

    References
    ----------
    Kljun et al. (2015); Kormann and Meixner (2001).
    """
    settings, notes = settings or FootprintSettings(), Notes(table.notes)
    if boundary is not None:
        check_outline(boundary, tower.latitude, tower.longitude, notes)
    try:
        selection = select_records(
            table.data, tower, _in_utc(settings, table), table.zone_is_sure, notes
        )
        gas = _flux_gas(selection, settings)
    except InputError as error:
        raise error.in_file(table.name) from None
    model = build_model(selection.records, tower, settings)
    ground = _ground(tower, model, settings)
    cover = read_landcover(landcover, ground, notes) if landcover else None
    fine = cover.grid if cover else ground
    inside = fine.covered_by(boundary) if boundary is not None else np.zeros((fine.size,) * 2, bool)
    names = cover.names if cover else ("all",)
    polar = PolarGrid.for_model(model, ground)
    zones = polar.zone_areas(fine, 2 * (cover.classes if cover else 0) + inside, 2 * len(names))

    def summed() -> tuple[Array, Array]:
        records = selection.records
        weights = np.ones(len(records))
        if settings.weight_by_flux:
            weights = records[f"{gas}_flux_umol_m2_s"].abs().to_numpy()
        current = build_model(records, tower, settings)
        total, amounts = accumulate(
            polar, current, records["wind_from_deg"].to_numpy(), weights / weights.sum(), zones
        )
        amounts = amounts.reshape(len(records), len(names), 2)
        selection.records = records.assign(
            peak_distance_m=current.peak_m, captured_fraction=amounts.sum(axis=(1, 2))
        )
        if settings.weight_by_flux:
            selection.records["weight"] = weights
        return total, amounts

    total, amounts = summed()
    if settings.least_inside is not None:
        if boundary is None:
            raise InputError(
                "a filter on the share inside needs the site's boundary. Give it with `boundary`."
            )
        outside = amounts[..., 1].sum(axis=1) < settings.least_inside
        selection.drop([("too little inside the boundary", outside)], selection.filtered)
        total, amounts = summed()
    records = selection.records.reset_index(drop=True)
    if boundary is not None:
        records["inside_boundary"] = amounts[..., 1].sum(axis=1)
    footprint = on_ground(polar, total, ground, records)
    shares = pd.DataFrame(amounts.sum(axis=2), columns=list(names))
    shares, by_class = shares.div(records["captured_fraction"], axis=0), None
    if cover and gas:
        days = records["time"].dt.floor("D").astype("int64").to_numpy()
        by_class = class_fluxes(gas, shares, records[f"{gas}_flux_umol_m2_s"].to_numpy(), days)
    _note_grid(footprint, cover, notes)
    return TowerFootprint(
        tower,
        settings,
        footprint,
        records,
        shares if cover else shares.iloc[:, :0],
        selection.rejected,
        selection.filtered,
        cover,
        footprint.class_shares(cover) if cover else {},
        None if boundary is None else float(footprint.shares[ground.covered_by(boundary)].sum()),
        by_class,
        tuple(notes),
        {
            gas: mean
            for gas in _GASES
            if (name := f"{gas}_flux_umol_m2_s") in records
            and (mean := diurnal_mean(records["time"], records[name].to_numpy()))
        },
    )


def on_ground(polar: PolarGrid, total: Array, grid: GroundGrid, records: pd.DataFrame) -> Footprint:
    """Map the records' sum from the polar grid onto the ground's."""
    near_m = float(records["peak_distance_m"].quantile(_NEAR_QUANTILE))
    return Footprint(grid, polar.to_ground(total, grid, near_m) * grid.cell_m**2)


def _in_utc(settings: FootprintSettings, table: Table) -> FootprintSettings:
    limits = {"start": settings.start, "end": settings.end}
    return settings.changed(
        **{key: typed_time(moment, table.timezone) for key, moment in limits.items() if moment}
    )


def _flux_gas(selection: ScreenedRecords, settings: FootprintSettings) -> str | None:
    gases = [settings.flux] if settings.flux else _GASES
    gas = next((gas for gas in gases if f"{gas}_flux_umol_m2_s" in selection.records), None)
    if gas is None and (settings.flux or settings.weight_by_flux):
        raise InputError(f"it has no {gases[0]} flux. Name it with `columns.{gases[0]}_flux`.")
    if settings.weight_by_flux:
        flux = selection.records[f"{gas}_flux_umol_m2_s"]
        selection.drop([("no flux to weight by", ~(flux.abs() > 0))], selection.filtered)
    return gas


def _ground(tower: Tower, model: Model, settings: FootprintSettings) -> GroundGrid:
    extent = settings.extent_m
    if extent is None:
        reach = _PEAKS_TO_THE_EDGE[settings.model] * float(np.quantile(model.peak_m, _FAR_QUANTILE))
        extent = float(f"{min(reach, MOST_HEIGHTS_TO_THE_EDGE * tower.height_m):.2g}")
    plane = LocalPlane(tower.latitude, (tower.longitude + 180) % 360 - 180)
    return GroundGrid.reaching(plane, extent, settings.cell_m or extent / _CELLS_TO_THE_EDGE)


def _note_grid(footprint: Footprint, cover: LandCover | None, notes: Notes) -> None:
    message = "The models assume level ground of even roughness, and steady turbulence."
    notes.add("level_ground", message)
    areas = footprint.source_areas
    if cut := [percent for percent, area in areas.items() if area is None or area.meets_edge]:
        message = f"The grid's edge cuts the source areas from {cut[0]} % up."
        notes.add("source_area_cut", message, "Widen it with `extent_m`.")
    if cover:
        held = f"{footprint.captured:.0%} of the footprint that the grid holds"
        notes.add("shares_of_grid", f"Land-cover shares are of the {held}.")
