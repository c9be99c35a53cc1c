"""Emission factors: the IPCC Tier 1 library, and users' own."""

import csv
import difflib
import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import Literal, Self

from pydantic import model_validator

from geoflux.analyses.inventory.method.activity import parse_unit
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.core.settings import Options, setting
from geoflux.core.typed_numbers import typed_number

_KILOGRAMS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "Gg": 1e6, "m3": 0.67}  # m³ of methane at 20 °C
_NUMBERS = ("value", "low", "high")
_CARBON, _TWO_NITROGEN = 12.011e-3, 28.014e-3  # kg/mol
CARBON_IN_DRY_MATTER = 0.47  # the IPCC's default carbon fraction
FOSSIL_SECTORS = (
    "Oil and gas", "Coal mining", "Coke", "Iron and steel", "Chemicals", "Fuel combustion",
    "Cement and lime",
)  # fmt: skip


class Factor(Options):
    """An emission factor: the mass emitted for each unit of an activity, with its source."""

    id: str = setting(..., "Id", min_length=1)
    gas: Literal["ch4", "co2", "n2o"] = setting(..., "Gas")
    value: float = setting(..., "Value")
    mass_unit: Literal["g", "kg", "t", "Gg", "m3"] = setting(..., "In")
    per: str = setting(..., "Per", "", "t, TJ, m3, head yr, ha yr, …")
    low: float | None = setting(None, "Low", "", "The end of its range.")
    high: float | None = setting(None, "High")
    basis: Literal["gas", "C", "N", "dry matter"] = setting(
        "gas", "Basis", "", "What the mass is of."
    )
    name: str = setting("", "Name")
    sector: str = setting("Your own", "Sector")
    activity: str = setting("", "Activity", "", "What the amount counts.")
    edition: str = setting("", "Edition")
    volume: str = setting("", "Volume")
    table: str = setting("", "Table")
    read_in: str = setting("", "Read in", "", "The source in which the value was read.")
    note: str = setting("", "Note")
    status: Literal["checked", "secondary", "unconfirmed", ""] = setting(
        "",
        "Status",
        "",
        "Whether the value was checked against the IPCC's database, read only in a secondary "
        "source, or looked for there and not confirmed.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        parse_unit(self.per)
        fitting = {"gas": GASES, "C": ("ch4", "co2"), "N": ("n2o",), "dry matter": ("co2",)}
        if self.gas not in fitting[self.basis] or (self.mass_unit == "m3" and self.gas != "ch4"):
            raise ValueError(f"{self.gas} cannot be counted as {self.mass_unit} of {self.basis}.")
        if (self.low is None) != (self.high is None):
            raise ValueError("give both low and high, or neither.")
        if self.low is not None and not self.low <= self.value <= (self.high or 0):
            raise ValueError(f"the value {self.value:g} is not between low and high.")
        return self

    @property
    def kilograms(self) -> float:
        """The mass of the gas for one unit of ``value``. Growth takes CO₂ up, so it is negative."""
        molar_mass = GASES[self.gas].molar_mass
        per_basis = {
            "gas": 1.0,
            "C": molar_mass / _CARBON,
            "N": molar_mass / _TWO_NITROGEN,
            "dry matter": -CARBON_IN_DRY_MATTER * molar_mass / _CARBON,
        }
        return _KILOGRAMS[self.mass_unit] * per_basis[self.basis]

    @property
    def unit(self) -> str:
        """Its unit as it is printed, such as "t CO₂-C/(ha yr)"."""
        formula = GASES[self.gas].formula
        counted = {"gas": formula, "dry matter": "dry matter"}.get(
            self.basis, f"{formula}-{self.basis}"
        )
        per = f"({self.per})" if " " in self.per else self.per
        return f"{self.mass_unit} {counted}/{per}".replace("m3", "m³")

    @property
    def title(self) -> str:
        """Its name, or its id if it is a user's own and has none."""
        return self.name or self.id

    @property
    def family(self) -> str:
        """The part of its id that its editions share."""
        return re.sub(r"-(19|20)\d\d$", "", self.id)

    @property
    def citation(self) -> str:
        """The Guidelines' edition, volume and table."""
        parts = (
            self.edition and f"IPCC {self.edition}",
            self.volume and f"Vol. {self.volume}",
            self.table and "Table " * self.table[0].isdigit() + self.table,
        )
        return ", ".join(filter(None, parts)) or "Your own"


def factor_notes(factor: Factor) -> Notes:
    """Say what is assumed or in doubt when a factor is used."""
    notes = Notes()
    if factor.basis == "dry matter":
        notes.add(
            "above_ground_growth",
            f"growth above the ground only, with {100 * CARBON_IN_DRY_MATTER:.0f} % of the dry "
            "matter taken as carbon. Roots, litter and soil are not in it.",
        )
    if factor.mass_unit == "m3":
        notes.add("methane_density", f"a cubic metre of methane is taken as {_KILOGRAMS['m3']} kg.")
    if factor.note:
        notes.add("factor_note", f"{factor.note.rstrip('.')}.")
    if factor.status == "unconfirmed":
        advice = f"Check it in {factor.citation}."
        notes.warn("factor_unconfirmed", "the value is unconfirmed.", advice)
    if factor.low is None:
        said = f"no range is known for {factor.value:g} {factor.unit}, so it counts as exact."
        notes.add("factor_without_range", said)
    return Notes(note.about(factor.title) for note in notes)


def parse_factors(text: str, file_name: str) -> list[Factor]:
    """Parse CSV text whose columns are named as the keys of a factor."""
    lines, factors = text.splitlines(), []
    rows = csv.DictReader(lines, delimiter=max(",;\t", key=lines[0].count) if lines else ",")
    read = [
        (rows.line_num, {str(k).strip(): v.strip() for k, v in row.items() if isinstance(v, str)})
        for row in rows
    ]
    # Each distinct spelling is enough to show which mark the file uses for decimals.
    beside = {cells[key] for _, cells in read for key in _NUMBERS if cells.get(key)}
    for line, cells in read:
        try:
            values = {
                key: typed_number(cell, beside, "decimals") if key in _NUMBERS else cell
                for key, cell in cells.items()
                if cell
            }
            factors.append(Factor.checked(**values))
        except InputError as error:
            raise InputError(f"{file_name}, line {line}: {error}") from None
    return factors


@cache
def _built_in() -> tuple[Factor, ...]:
    """Return the IPCC's defaults, which are constants that ship with this module."""
    return tuple(parse_factors((files(__package__) / "factors.csv").read_text("utf-8"), "library"))


def library(own: Iterable[Factor] = ()) -> dict[str, Factor]:
    """Return the IPCC's Tier 1 factors and the user's own, by id."""
    factors = {factor.id: factor for factor in _built_in()}
    for factor in own:
        if factor.id in factors:
            raise InputError(f"the factor id '{factor.id}' is taken. Give your own factor another.")
        factors[factor.id] = factor
    return factors


def find_factor(factor_id: str, factors: Mapping[str, Factor]) -> Factor:
    """Return the factor with an id, or raise an error that suggests the nearest ids."""
    if factor_id not in factors:
        close = difflib.get_close_matches(factor_id, factors, n=3)
        hint = f" Did you mean {' or '.join(close)}?" if close else ""
        raise InputError(f"there is no factor '{factor_id}'.{hint} `geoflux factors` lists them.")
    return factors[factor_id]
