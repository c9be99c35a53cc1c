"""Entries whose files are a drone's records."""

from collections.abc import Callable, Sequence
from typing import Literal, Self

from pydantic import model_validator

from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import DataFile, Entry
from geoflux.core.settings import setting
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import Table, read_cells
from geoflux.signals.flight import Flight
from geoflux.signals.settings import Corrections, Merging


class FlightFile(DataFile):
    role: Literal["flight", "mast", "aircore", "pulse", "step", "reference"] = setting(
        "flight", "Role"
    )
    height_m: float | None = setting(
        None,
        "Mast height",
        "m",
        "Of a mast's anemometer.",
        blank="Above the ground",
        step=0.5,
        limits=(0.3, 400),
        gt=0,
    )


def check_roles(roles: Sequence[str]) -> None:
    others = [role for role in roles if role != "flight"]
    if len(set(others)) < len(others) or len(others) == len(roles):
        raise ValueError(
            "it needs a file with the role 'flight', and at most one of each other role."
        )


class FlownEntry(Entry, Merging):
    """An analysis of what a drone's instruments recorded."""

    files: tuple[FlightFile, ...] = setting(..., "Files", min_length=1)
    corrections: Corrections = setting(Corrections(), "Corrections")

    @model_validator(mode="after")
    def _one_of_each_role(self) -> Self:
        check_roles([file.role for file in self.files])
        return self


CellsOf = Callable[[str], RawTable]


def flight_tables(entry: FlownEntry, cells_of: CellsOf) -> list[Table]:
    from geoflux.signals.files import interpret_together

    return interpret_together(
        [file.path.rpartition("/")[2] for file in entry.files],
        [cells_of(file.path) for file in entry.files],
        [file.read_options for file in entry.files],
        [file.role for file in entry.files],
    )


def load_flight(entry: FlownEntry, cells_of: CellsOf) -> Flight:
    from geoflux.signals.corrections import Records, build_flight

    pairs = list(zip(entry.files, flight_tables(entry, cells_of), strict=True))
    others = {str(file.role): table for file, table in pairs if file.role != "flight"}
    records = Records([table for file, table in pairs if file.role == "flight"], **others)
    height = next((file.height_m for file in entry.files if file.role == "mast"), None)
    return build_flight(records, entry.corrections, height, entry.max_gap_s)


def cells_in(campaign: Campaign) -> CellsOf:
    return lambda path: read_cells(campaign.path(path))
