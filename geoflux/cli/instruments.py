"""The options for samplers, slow sensors and moving anemometers."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geoflux.cli.options import Reading
from geoflux.signals.settings import AirCore, Anemometer, Corrections, InstrumentFiles

if TYPE_CHECKING:
    from geoflux.signals.flight import Flight


@dataclass(frozen=True)
class InstrumentOptions:
    stated: Corrections
    records: InstrumentFiles

    def corrections(self, aircore: AirCore | None = None) -> Corrections:
        from geoflux.signals.files import read_calibration

        anemometer = self.stated.anemometer
        if table := self.records.wind_calibration:
            anemometer = (anemometer or Anemometer()).changed(calibration=read_calibration(table))
        return self.stated.changed(aircore=aircore, anemometer=anemometer)

    def read(
        self, files: list[Path], reading: Reading, aircore: AirCore | None = None, **more: Any
    ) -> "Flight":
        """Read a flight with its corrections. ``more`` are further arguments of `read_flight`."""
        from geoflux.signals.files import read_flight

        corrections = self.corrections(aircore)
        extras = self.records.model_dump(exclude={"wind_calibration"}) | more
        options = reading.for_files(
            [*files, *(path for path in extras.values() if isinstance(path, Path))]
        )
        return read_flight(*files, options=options, corrections=corrections, **extras)
