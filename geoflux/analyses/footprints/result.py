"""What a tower's footprint returns."""

from dataclasses import dataclass, field

import pandas as pd

from geoflux.analyses.footprints.method.class_fluxes import ClassFluxes
from geoflux.analyses.footprints.settings import FootprintSettings, Tower
from geoflux.analyses.footprints.summary import FootprintSummary
from geoflux.core.quality import Finding, Quality
from geoflux.core.summary import Result
from geoflux.dispersion.footprint import Footprint
from geoflux.dispersion.landcover import LandCover

UNORIENTED = Finding(
    "orientation",
    "caution",
    "The anemometer's orientation is unknown, so this footprint may be turned by any angle.",
    "Its size holds, but not its direction or its land cover. Set `u_towards_deg` for the raw files.",
)


@dataclass(frozen=True, eq=False)
class TowerFootprint(Result):
    """A tower's footprint, with the ``records`` used and their land-cover ``record_shares``."""

    tower: Tower
    settings: FootprintSettings
    footprint: Footprint = field(repr=False)
    records: pd.DataFrame = field(repr=False)
    record_shares: pd.DataFrame = field(repr=False)
    rejected: dict[str, int]
    filtered: dict[str, int]
    cover: LandCover | None = field(repr=False)
    landcover: dict[str, float]
    inside_boundary: float | None
    class_fluxes: ClassFluxes | None
    notes: tuple[Finding, ...]
    # Each gas's mean is in µmol/(m² s), with the ends of its 95 % interval.
    mean_fluxes: dict[str, tuple[float, float, float]] = field(default_factory=dict)

    @property
    def orientation_known(self) -> bool:
        """Whether the anemometer's bearing is known, without which only the size holds."""
        return not self.has_note("unknown_orientation")

    @property
    def quality(self) -> Quality:
        return Quality.of([] if self.orientation_known else [UNORIENTED], super().quality.findings)

    def summarise(self) -> FootprintSummary:
        areas = self.footprint.source_areas
        return FootprintSummary(
            latitude=self.tower.latitude,
            longitude=self.tower.longitude,
            height_m=self.tower.height_m,
            model=self.settings.model,
            start=self.records["time"].iloc[0],
            end=self.records["time"].iloc[-1],
            records_used=len(self.records),
            records_rejected=sum(self.rejected.values()),
            records_filtered=sum(self.filtered.values()),
            rejected_by_reason=self.rejected,
            filtered_by_reason=self.filtered,
            extent_m=self.footprint.grid.easting[-1],
            cell_m=self.footprint.grid.cell_m,
            captured_fraction=self.footprint.captured,
            peak_distance_m=self.records["peak_distance_m"].median(),
            source_area_m2={
                str(percent): area.area_m2 if area else None for percent, area in areas.items()
            },
            landcover=self.landcover,
            inside_boundary=self.inside_boundary,
            class_fluxes_umol_m2_s=self.class_fluxes.summarise() if self.class_fluxes else None,
            mean_fluxes_umol_m2_s=self.mean_fluxes,
            orientation_known=self.orientation_known,
            **self._evidence(),
        )
