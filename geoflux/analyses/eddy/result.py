"""What eddy covariance returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoflux.analyses.eddy.summary import EddySummary
from geoflux.core.quality import Finding, Notes
from geoflux.core.summary import Result
from geoflux.io.tables.flux_flags import DISCARD
from geoflux.io.tables.table import Table


@dataclass(frozen=True, eq=False)
class EddyFluxes(Result):
    """A record's fluxes. ``periods`` has a row for each period, stamped with its start."""

    name: str
    periods: pd.DataFrame = field(repr=False)
    notes: tuple[Finding, ...]

    def to_table(self) -> Table:
        """Return the periods as a table for other analyses, without gas fluxes that are flagged 2."""
        data, notes = self.periods.copy(), Notes(self.notes)
        poor = data["quality_flag"] >= DISCARD
        fluxes = [name for name in ("co2_flux_umol_m2_s", "ch4_flux_umol_m2_s") if name in data]
        if fluxes and poor.any():
            data.loc[poor, fluxes] = np.nan
            message = f"Left out the gas fluxes of {poor.sum():,} period(s) that are flagged 2."
            notes.add("flagged_fluxes", message)
        return Table(self.name, "Eddy covariance", data, {}, (), tuple(notes))

    def to_csv(self) -> str:
        text = self.periods.to_csv(
            index=False, float_format="%.6g", date_format="%Y-%m-%dT%H:%M:%SZ", lineterminator="\n"
        )
        return str(text)

    def summarise(self) -> EddySummary:
        return EddySummary(periods=self.periods.to_dict("records"), **self._evidence())
