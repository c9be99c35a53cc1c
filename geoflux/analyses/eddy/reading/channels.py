"""Which columns of a raw table are the anemometer's and the analyser's, and what they measure."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from geoflux.analyses.eddy.method.blocks import Measure
from geoflux.analyses.eddy.method.screening import GAS_LIMITS_PPM
from geoflux.analyses.eddy.settings import EddySettings
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.io import formats
from geoflux.io.formats.ghg import W_BOOST_DOWN, W_BOOST_UP, Metadata
from geoflux.io.tables.columns import Column, ColumnReader
from geoflux.io.tables.numbers import to_numbers, uses_decimal_comma
from geoflux.io.tables.options import ReadOptions, restrict_to
from geoflux.io.tables.raw import Dialect, RawTable
from geoflux.io.tables.units import KG_M3, MOL_M3, Unit, words

EDDY_GASES = ("co2", "h2o", "ch4")
AXES = ("wind_east", "wind_north", "wind_up")
RAW_QUANTITIES = (*AXES, "temperature", "pressure", *EDDY_GASES)
_SPEED = "(ms1?)?"
_SOUND_SQUARED_A_KELVIN = 401.87  # γR of dry air, m²/(s² K)
_DRIEST_AIR_PPM = 50.0  # a judgement
_MEDIAN_SAMPLES = 500  # enough for a typical value
_SONIC_TEMPERATURE = "(aux\\d)?(ts|tsonic|tson|sonict|sonictemp(erature)?)(c|k|degc)?"
_AIR_PRESSURE = "(box|ambient|amb|air)press(ure)?(kpa|hpa|pa)?"
_CELL_TEMPERATURE = "(avg)?(cell(t|temp(erature)?)|(t|temp(erature)?)cell)(avg)?(c|k|degc)?"
_CELL_PRESSURE = "((cell|total)(p|press(ure)?)|(p|press(ure)?)cell)(kpa|hpa|pa)?"


@dataclass(frozen=True, eq=False)
class Channels:
    """A raw table's series, in the units of a `Chunk`, with the headers that they came from."""

    series: dict[str, Array]
    measures: dict[str, Measure]
    headers: set[str]
    axes_are_compass: bool


@dataclass
class ChannelReader:
    """A reader of a record's pieces, which remembers the units that the earlier ones showed."""

    settings: EddySettings
    notes: Notes
    _earlier: dict[tuple[str, ...], dict[str, Column]] = field(default_factory=dict)

    def read(self, raw: RawTable, options: ReadOptions, metadata: Metadata) -> Channels:
        path = self.settings.analyser or _analyser_path(raw, metadata)
        described = _described(raw, metadata, options)
        dialect = _dialect(raw, path == "closed")
        others = options.changed(columns=options.columns | dict.fromkeys(described, ""))
        wet_unless_said = path == "open" or dialect.unmarked_gases == "wet"
        columns = self._columns(raw, dialect, others) | described
        if missing := [axis for axis in AXES if axis not in columns]:
            raise InputError(
                f"it lacks a component of the wind among {raw.listed_headers()}. Name the anemometer's "
                f"u, v and w with {' and '.join(f'`columns.{axis}`' for axis in missing)}."
            )
        series = {name: columns[axis].values for name, axis in zip("uvw", AXES, strict=True)}
        if metadata.left_handed:
            series["v"] = -series["v"]
        series["w"] = self._boosted(series["w"], metadata)
        stated = "temperature" in options.columns or "temperature" in described
        sonic_header, series["ts"] = _sonic_temperature(raw, columns, stated, self.notes)
        if "pressure" in columns:
            series["p"] = columns["pressure"].values
        pressure = _typical(series.get("p"), self.usual_pressure(metadata))
        ambient = pressure, _typical(series["ts"], air.STANDARD_TEMPERATURE_C)
        measures = {}
        for gas in (gas for gas in EDDY_GASES if gas in columns):
            measure, values = _gas(gas, columns[gas], wet_unless_said, self.notes)
            # Methane's densities come from an open path of its own, whatever measures the CO₂.
            if path == "closed" and measure == "density" and gas != "ch4":
                measure, values = "wet", values / self._cell_air(raw, options, *ambient)
            elif path == "open" and measure == "wet" and gas != "ch4":
                measure, values = "density", values * air.molar_density(*ambient)
                message = (
                    f"'{columns[gas].header}' comes from an open path, so it is turned back into a "
                    "density and given the density terms (`analyser`)."
                )
                self.notes.add("open_path_fraction", message, subject=gas)
            per_mole = air.molar_density(*ambient) if measure == "density" else 1.0
            fraction = _typical(values / per_mole, np.nan)
            series[gas] = values * self._unit_factor(gas, columns[gas], fraction)
            measures[gas] = measure
        used = {sonic_header} | {c.header for name, c in columns.items() if name != "temperature"}
        return Channels(series, measures, used, "east" in columns["wind_east"].header.lower())

    def _boosted(self, w: Array, metadata: Metadata) -> Array:
        """Correct the vertical wind of a Gill WindMaster whose firmware reads it too low."""
        stated = self.settings.w_boost
        if stated is None and metadata.needs_w_boost is None:
            self.notes.warn(
                "unknown_firmware",
                "The archive does not give the WindMaster's firmware. If that is 2329 below version "
                "700, the fluxes are 14-22 % too low.",
                'Say so with `w_boost = "on"`, or else use `w_boost = "off"`.',
            )
        if not (stated == "on" if stated else metadata.needs_w_boost):
            return w
        reason = "As stated" if stated else f"For the WindMaster's firmware {metadata.firmware}"
        self.notes.add(
            "w_boost",
            f"{reason}, w is multiplied by {W_BOOST_UP} upward and {W_BOOST_DOWN} downward.",
            'If the record has been corrected already, use `w_boost = "off"`.',
        )
        return w * np.where(w > 0, W_BOOST_UP, W_BOOST_DOWN)

    def usual_pressure(self, metadata: Metadata) -> float:
        """Return the stated pressure in hPa, or else the standard atmosphere's at the site."""
        sea_level = air.STANDARD_PRESSURE_HPA, air.STANDARD_TEMPERATURE_C
        standard = air.pressure_aloft(*sea_level, metadata.altitude_m or 0.0)
        return self.settings.pressure_hpa or float(standard)

    def _columns(self, raw: RawTable, dialect: Dialect, options: ReadOptions) -> dict[str, Column]:
        """Read the columns, in earlier pieces' units where rain has left one no sound value."""
        key = (*raw.cells.columns, *raw.units.values(), options.model_dump_json())
        earlier, notes = self._earlier.get(key, {}), Notes()
        try:
            reader = ColumnReader(raw, dialect, restrict_to(options, RAW_QUANTITIES), notes)
            columns = reader.read_all(set(dialect.time_headers))
            self.notes += notes
        except InputError:
            if not earlier:
                raise
            columns = {}
        for name, column in earlier.items():
            if name not in columns or columns[name].unit != column.unit:
                numbers = to_numbers(raw.cells[column.header], uses_decimal_comma(raw.cells))
                columns[name] = replace(column, values=column.unit.to_standard(numbers.values))
        self._earlier[key] = {name: replace(c, values=np.empty(0)) for name, c in columns.items()}
        return columns

    def _cell_air(
        self, raw: RawTable, options: ReadOptions, pressure_hpa: float, temperature_c: float
    ) -> Array:
        """Return the moles of air per m³ in an enclosed analyser's cell, sample by sample."""
        found = {"temperature": raw.find(_CELL_TEMPERATURE), "pressure": raw.find(_CELL_PRESSURE)}
        stated = {name: header for name, header in found.items() if header}
        only = restrict_to(options.changed(columns=stated), ())
        cell = ColumnReader(raw, Dialect("cell"), only, Notes()).read_all(set())
        if "temperature" not in cell:
            message = (
                "The analyser's cell has no temperature in the files, and is taken to be steady."
            )
            self.notes.add("no_cell_temperature", message)
        return air.molar_density(
            cell["pressure"].values if "pressure" in cell else pressure_hpa,
            cell["temperature"].values if "temperature" in cell else temperature_c,
        )

    def _unit_factor(self, gas: str, column: Column, fraction: float) -> float:
        """Return the factor that mends a unit's label, which loggers often get a thousand times off."""
        low, high = GAS_LIMITS_PPM[gas]
        low = max(low, _DRIEST_AIR_PPM) if gas == "h2o" else low
        # Methane's range is too wide to tell by.
        for factor in (1e3, 1e-3) if gas != "ch4" else ():
            if not low <= fraction / air.PPM <= high and low <= factor * fraction / air.PPM <= high:
                message = (
                    f"'{column.header}' is labelled {column.unit.symbol}, which air cannot hold, so "
                    f"its values are multiplied by {factor:g}."
                )
                self.notes.add(
                    "mislabelled_unit", message, f"State its unit with `columns.{gas}`.", gas
                )
                return factor
        return 1.0


def _typical(values: Array | None, otherwise: float) -> float:
    sample = np.empty(0) if values is None else values[:: max(1, len(values) // _MEDIAN_SAMPLES)]
    sample = sample[np.isfinite(sample)]
    return float(np.median(sample)) if len(sample) else otherwise


def analyser_model(raw: RawTable, metadata: Metadata) -> str:
    """Return the analyser's model, such as li7200, or nothing if the file does not say."""
    named = re.search(r"(?m)^Model:\s*LI-(7\d00)", raw.preamble)
    return f"li{named[1]}" if named else metadata.analyser


def _analyser_path(raw: RawTable, metadata: Metadata) -> str | None:
    """Return "open" or "closed", or None if the file does not show it."""
    model = analyser_model(raw, metadata)
    if re.match("li75|ec150|irgason|generic_open", model):
        return "open"
    if re.match("li72|li7000|li6262|ec155|generic_closed", model):
        return "closed"
    # Campbell's open paths call the air's temperature cell_tmpr, so that name proves nothing.
    flow = "(ga|pump|sample)?flow(rate)?(s?lpm|lmin)?"
    return "closed" if raw.find(f"{_CELL_TEMPERATURE}|{flow}|temperatureinc?") else None


def _described(raw: RawTable, metadata: Metadata, options: ReadOptions) -> dict[str, Column]:
    """Read the anemometer's columns by an archive's metadata, as headers may say just Aux 1."""
    headers = [header for header in raw.cells.columns if header != "DATAH"]
    quantities = dict(zip("uvw", AXES, strict=True)) | {"sos": "temperature", "ts": "temperature"}
    columns = {}
    for variable, quantity in quantities.items():
        channel = metadata.channels.get(variable)
        if channel and 0 < channel.number <= len(headers) and quantity not in options.columns:
            header = headers[channel.number - 1]
            values = to_numbers(raw.cells[header]).values * channel.gain + channel.offset
            values = _from_speed_of_sound(values) if variable == "sos" else values
            columns[quantity] = Column(header, Unit(""), values)
    return columns


def _dialect(raw: RawTable, closed: bool) -> Dialect:
    found = {
        axis: raw.find(f"(aux\\d|sonic|anem|wind)?({letter}|u{other})(sonic)?{_SPEED}")
        for axis, letter, other in zip(AXES, "uvw", "xyz", strict=True)
    }
    found["temperature"] = raw.find(_SONIC_TEMPERATURE)
    found["pressure"] = raw.find(_AIR_PRESSURE) or raw.find("cellpress")
    for gas in EDDY_GASES:
        # An open path's own mole fraction is worked out with a slow thermometer, so its density is used.
        density = raw.find(f"{gas}(density|conc)?(mmolm3|mgm3|gm3)|{gas}(density|dens)")
        dry = raw.find(f"{gas}(dry|mixratio|mixingratio).*")
        wet = raw.find(f"{gas}(wet.*|umolmol|mmolmol|ppm)")
        found[gas] = dry or wet or density if closed and gas != "ch4" else density or dry
    return replace(formats.recognise(raw), columns=found, ignored=(), unread=())


def _from_speed_of_sound(speed: Array) -> Array:
    return np.asarray(speed**2 / _SOUND_SQUARED_A_KELVIN - air.ZERO_CELSIUS)


def _sonic_temperature(
    raw: RawTable, columns: dict[str, Column], stated: bool, notes: Notes
) -> tuple[str, Array]:
    column = columns.get("temperature")
    is_sonic = stated or (column and re.match(r"(aux\d)?(ts|sonic)", "".join(words(column.header))))
    if not is_sonic and (sound := raw.find(f"(aux\\d)?(sos|speedofsound){_SPEED}")):
        return sound, _from_speed_of_sound(to_numbers(raw.cells[sound]).values)
    if column is None:
        raise InputError(
            "it has no sonic temperature or speed of sound. Name it with `columns.temperature`."
        )
    if not is_sonic:
        notes.add("sonic_temperature", f"'{column.header}' is taken as the sonic temperature.")
    return column.header, column.values


def _gas(gas: str, column: Column, usually_wet: bool, notes: Notes) -> tuple[Measure, Array]:
    symbol, header = column.unit.symbol, "".join(words(column.header))
    if symbol in MOL_M3:
        return "density", column.values * MOL_M3[symbol]
    if symbol in KG_M3:
        return "density", column.values * (KG_M3[symbol] / GASES[gas].molar_mass)
    if symbol == "g/kg":
        return "dry", column.values * (1e-3 * air.AIR_MOLAR_MASS / GASES[gas].molar_mass)
    said_dry = bool(re.search("dry|mix(ing)?ratio", header))
    wet = column.wet or "wet" in header or ((gas == "h2o" or usually_wet) and not said_dry)
    if not (wet or said_dry):
        advice = f'If it is wet, use `columns.{gas} = "{column.header}:{symbol}-wet"`.'
        notes.add("assumed_dry", f"'{column.header}' is taken as a dry mole fraction.", advice, gas)
    return "wet" if wet else "dry", column.values * air.PPM
