from dataclasses import dataclass

from geoflux import InputError, read_table
from geoflux.core.summary import Summarised, Summary


class PeakSummary(Summary):
    excess_ppm: float


@dataclass(frozen=True)
class Peak(Summarised):
    excess_ppm: float

    def summarise(self):
        return PeakSummary(excess_ppm=self.excess_ppm)


def find_peak(path, settings):
    peak = read_table(path).data["ch4_ppm"].max()
    if peak < settings.floor_ppm:
        raise InputError("no reading is above the floor. Lower `floor_ppm`.")
    return Peak(peak - settings.floor_ppm)
