"""Choose a source column for each quantity, and say which others were passed over."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from geoflux.core.arrays import Array
from geoflux.core.errors import AmbiguousInputError, InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.io.tables import candidates
from geoflux.io.tables.candidates import Candidate
from geoflux.io.tables.conversion import Converted, Converter, UnusableColumnError
from geoflux.io.tables.headers import Match, match_header, split_words
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.options import ReadOptions
from geoflux.io.tables.qualifiers import POSITION, NameRating, rating
from geoflux.io.tables.quantities import QUANTITIES, Quantity
from geoflux.io.tables.raw import Dialect, RawTable
from geoflux.io.tables.unit_guess import ppm_per_unit
from geoflux.io.tables.units import Unit
from geoflux.io.tables.written_units import is_along_a_path

# These are judgements, on the scale of merits in `candidates`.
_MOST_SCORED = 12
_PARTNER_MERIT, _LONGITUDE_PARTNER_MERIT = 1.5, 30
_DOUBTFUL_MERIT, _POOR_MERIT = -1, -2
_EMPTY = "empty"
# Without these a table is still useful, so a doubt about them does not stop the reading.
_SECONDARY = {
    "h2o", "c2h6", "co", "relative_humidity", "wind_up", "yaw", "pitch", "roll", "global_radiation",
    "ppfd", "vapour_pressure_deficit", "co2_storage", "nee",
}  # fmt: skip
_MAIN_GASES = {"ch4", "co2"}
# Each is taken from the same instrument as the quantity that it goes with, where there is a choice.
_PARTNERS = {
    "longitude": "latitude", "height_agl": "latitude", "altitude_msl": "latitude", "altitude": "latitude",
    "wind_from": "wind_speed", "wind_north": "wind_east", "pitch": "yaw", "roll": "yaw",
}  # fmt: skip
_AMBIENT_WORDS = {
    "air",
    "ambient",
    "outside",
    "external",
    "static",
    "baro",
    "barometric",
    "atmospheric",
}


@dataclass(frozen=True)
class Column:
    header: str
    unit: Unit
    values: Array  # in the standard unit
    weak: bool = False
    wet: bool = False  # by the user's word
    dry: bool = False
    unit_guessed: bool = False
    passed_over: dict[str, str] = field(default_factory=dict)  # other headers, each with a reason
    stated: bool = False
    unit_stated: bool = False  # by the user
    others: tuple[str, ...] = ()  # the header's words around the name, such as an instrument's


Columns = dict[str, Column]


@dataclass
class ColumnReader:
    raw: RawTable
    dialect: Dialect
    options: ReadOptions
    notes: Notes
    optional: Collection[str] = ()  # quantities whose doubts must not stop the reading
    unused: dict[str, dict[str, str]] = field(default_factory=dict)  # of quantities with no column
    _chosen: dict[str, Candidate] = field(default_factory=dict)

    def read_all(self, taken: set[str]) -> dict[str, Column]:
        """Read every quantity that the table holds. ``taken`` are the headers already used."""
        stated = {
            name: self._stated(name, source)
            for name, source in self.options.columns.items()
            if name in QUANTITIES and source
        }
        taken = taken | {candidate.header for candidate in stated.values()}
        columns: dict[str, Column] = {}
        guessed = []
        for name, quantity in QUANTITIES.items():
            if name in self.options.columns and name not in stated:
                continue
            if name == "altitude" and {"height_agl", "altitude_msl"} <= columns.keys():
                continue
            found = [one for one in self._candidates(quantity) if one.header not in taken]
            own = stated.get(name)
            column = self._as_stated(quantity, own, found) if own else self._found(quantity, found)
            if column is None:
                continue
            columns[name] = column
            taken.add(column.header)
            if self._chosen[name].match.wrapped and not (column.stated or column.passed_over):
                guessed.append(f"'{column.header}' as {quantity.in_words}")
        if guessed:
            self.notes.add(
                "partial_names", f"By a part of their names, these are taken: {', '.join(guessed)}."
            )
        return columns

    @cached_property
    def _converter(self) -> Converter:
        return Converter(self.raw, self.dialect)

    @cached_property
    def _matches(self) -> dict[str, dict[str, Match]]:
        """The headers that could be each quantity."""
        found: dict[str, dict[str, Match]] = defaultdict(dict)
        defined = {header: name for name, header in self.dialect.columns.items() if header}
        for header in self.raw.cells.columns:
            if header in self.dialect.unread or self.dialect.is_complete:
                continue
            for match in self._meanings(header):
                if match.quantity in GASES and is_along_a_path(self.raw, header, match):
                    match = replace(match, quantity=f"{match.quantity}_path", unit="ppm m")
                # What a format defines as one quantity is no other.
                if header not in defined or self.dialect.columns.get(match.quantity) == header:
                    found[match.quantity].setdefault(header, match)
        return _without_prefixes(found)

    @property
    def recognised(self) -> dict[str, str]:
        """The quantity that each header could be, whether or not it was read."""
        named = {
            h: name for name, found in self._matches.items() for h in found if not found[h].weak
        }
        return named | {header: name for name, header in self.dialect.columns.items() if header}

    def _meanings(self, header: str) -> Sequence[Match]:
        """Match a header by its standard name, if any. Its own name may add "raw" or "cell"."""
        meant = match_header(self.raw.aliases[header]) if header in self.raw.aliases else ()
        return [
            replace(match, rating=rating(match.quantity, split_words(header)) or match.rating)
            for match in meant
        ] or match_header(header)

    def _match(self, name: str, header: str) -> Match:
        return self._matches[name].get(header, Match(name, 0, None, False))

    def _stated(self, name: str, source: str) -> Candidate:
        header, unit = source, ""
        if source not in self.raw.cells and ":" in source:
            header, _, unit = source.rpartition(":")
        same = [h for h in self.raw.cells.columns if h.casefold() == header.strip().casefold()]
        if not same:
            raise InputError(f"it has no column '{header}'. It has: {self.raw.listed_headers()}.")
        header = header if header in same else same[0]
        match = replace(self._match(name, header), weak=False)
        return Candidate(header, match, 0, unit or None, stated=True)

    def _candidates(self, quantity: Quantity) -> list[Candidate]:
        """Return a quantity's candidates, likeliest first by their names alone."""
        name, found = quantity.name, []
        own = self.dialect.columns.get(name)
        partner = self._chosen.get(_PARTNERS.get(name, ""))
        for header, match in self._matches[name].items():
            if header == own or (match.weak and (own or not self._is_corroborated(name, header))):
                continue
            if name in self.dialect.ignored and not _AMBIENT_WORDS & set(split_words(header)):
                if name not in ("temperature", "pressure"):
                    continue
                barred = NameRating(reason="the instrument's own", barred=True)
                match = replace(match, rating=barred)
            merit = candidates.name_merit(match)
            if partner and partner.match.others == match.others:
                merit += _LONGITUDE_PARTNER_MERIT if name == "longitude" else _PARTNER_MERIT
            found.append(Candidate(header, match, merit))
        if own and name not in self.dialect.ignored:
            match = replace(self._match(name, own), weak=False, wrapped=False, rating=NameRating())
            found.append(Candidate(own, match, candidates.FORMAT_DEFAULT_MERIT))
        return sorted(found, key=lambda candidate: -candidate.merit)

    def _is_corroborated(self, name: str, header: str) -> bool:
        """Tell whether the rest of the table bears out a name that could mean other things."""
        spelled, matches = "".join(split_words(header)), self._matches
        if name in ("sensible_heat", "co2_storage"):
            return bool(matches["friction_velocity"] or matches["co2_flux"])
        if name == "wind_from" and spelled.startswith("wind"):
            return bool(matches[name][header].unit or self.raw.units.get(header))
        if spelled == "z" and self.raw.has("x", "y"):  # with no track, an anemometer's three axes
            return bool(matches["latitude"])
        if (
            "speed" in spelled or "spd" in spelled or "dir" in spelled
        ):  # beside a track, they are the vehicle's
            return bool(matches["wind_speed"] and matches["wind_from"]) and not matches["latitude"]
        return True

    def _as_stated(
        self, quantity: Quantity, candidate: Candidate, others: list[Candidate]
    ) -> Column | None:
        converted = self._converter.convert(quantity, candidate)
        if converted is None:
            self.notes.add(
                "empty_column", f"'{candidate.header}' is empty.", subject=candidate.header
            )
            return None
        passed_over = {one.header: one.match.rating.reason for one in others}
        return self._column(quantity, candidate, converted, passed_over)

    def _found(self, quantity: Quantity, found: list[Candidate]) -> Column | None:
        """Return the best column, or leave the quantity out if it is in doubt and not needed."""
        try:
            return self._best(quantity, found)
        except InputError as error:
            if quantity.name not in self.optional:
                raise
            self.unused[quantity.name] = {one.header: "it is in doubt" for one in found}
            message = f"{quantity.label} is left out: {error}"
            self.notes.add("quantity_left_out", message, subject=quantity.name)
            return None

    def _best(self, quantity: Quantity, found: list[Candidate]) -> Column | None:
        passed_over = {one.header: one.match.rating.reason for one in found}
        usable = [one for one in found if not one.match.rating.barred][:_MOST_SCORED]
        read, doubts = self._read(quantity, usable, passed_over)
        if not read:
            self._left_out(quantity, found, doubts, passed_over)
            return None
        best, matters = next(iter(read)), not self._is_secondary(quantity.name)
        # A fuller flux is a gap-filled one, so the format's own choice stands.
        own = self.dialect.columns.get(quantity.name)
        is_settled = quantity.dimension == "gas flux" and best.header == own
        if len(read) > 1 and not is_settled:
            scored = self._scored(quantity, read)
            best = scored[0].candidate
            passed_over |= {one.candidate.header: one.reason for one in scored}
            if matters:
                candidates.ask_if_ambiguous(quantity, scored)
        for candidate, doubt in doubts.items():
            # A far likelier column lacks only its unit, so a poor one must not stand in for it.
            is_asking = isinstance(doubt, AmbiguousInputError) and candidate.is_plain
            if is_asking and matters and best.merit < _POOR_MERIT < candidate.merit:
                raise doubt
        del passed_over[best.header]
        if passed_over:
            self._note_choice(quantity, best.header, passed_over)
        return self._column(quantity, best, read[best], passed_over)

    def _read(
        self, quantity: Quantity, usable: list[Candidate], passed_over: dict[str, str]
    ) -> tuple[dict[Candidate, Converted], dict[Candidate, InputError]]:
        read, doubts = {}, {}
        for candidate in usable:
            try:
                converted = self._converter.convert(quantity, candidate)
            except InputError as error:
                doubts[candidate] = error
                unusable = error.reason if isinstance(error, UnusableColumnError) else None
                passed_over[candidate.header] = unusable or "its unit is in doubt"
                continue
            if converted is None:
                passed_over[candidate.header] = _EMPTY
            elif converted.all_zeros and not candidates.may_be_all_zeros(quantity, candidate):
                passed_over[candidate.header] = "all zeros"
            elif candidates.is_no_position(candidate, converted.values):
                passed_over[candidate.header] = "it jumps about"
            else:
                read[candidate] = converted
        return read, doubts

    def _scored(
        self, quantity: Quantity, read: dict[Candidate, Converted]
    ) -> list[candidates.ScoredCandidate]:
        values = {candidate: converted.values for candidate, converted in read.items()}
        if quantity.name in GASES:  # a density is compared as a mole fraction
            values = {
                one: values[one] * (ppm_per_unit(quantity.name, found.unit) / found.unit.scale)
                for one, found in read.items()
            }
        densities = {one for one, found in read.items() if found.unit.symbol.endswith("m³")}
        travel = {}
        if quantity.name in POSITION:
            travel = {one.header: self._travel(one, values[one]) for one in read}
        return candidates.score_candidates(quantity, list(values.items()), travel, densities)

    def _travel(self, candidate: Candidate, values: Array) -> float:
        """Return the degrees that a position moves in either coordinate, since one may stay still."""
        (other,) = POSITION - {candidate.match.quantity}
        partners = [
            to_numbers(self.raw.cells[header]).values
            for header, match in self._matches[other].items()
            if match.others == candidate.match.others
        ]
        return max(candidates.spread(candidates.sampled(one)) for one in (values, *partners))

    def _is_secondary(self, name: str) -> bool:
        # A table of fluxes is read for those, and not for its mole fractions.
        if name in GASES and self._matches["co2_flux"] and self._matches["friction_velocity"]:
            return True
        is_minor_gas = name in GASES and name not in _MAIN_GASES
        return name in _SECONDARY or (is_minor_gas and bool(_MAIN_GASES & self._chosen.keys()))

    def _left_out(
        self,
        quantity: Quantity,
        found: list[Candidate],
        doubts: dict[Candidate, InputError],
        passed_over: dict[str, str],
    ) -> None:
        """Say why a quantity that a header names has no column, or stop if it matters."""
        named = [one for one in found if not one.match.weak]
        doubted = [one for one in named if one in doubts]
        plain = [one for one in doubted if one.is_plain]
        if plain and not self._is_secondary(quantity.name):
            raise doubts[plain[0]]
        if named:
            self.unused[quantity.name] = {one.header: passed_over[one.header] for one in named}
        if doubted:
            self.notes.add(
                "quantity_left_out",
                f"{quantity.label} is left out: {doubts[doubted[0]]}",
                subject=quantity.name,
            )
        elif any(passed_over[one.header] != _EMPTY for one in named):
            self._note_choice(quantity, None, self.unused[quantity.name])

    def _note_choice(self, quantity: Quantity, taken: str | None, others: dict[str, str]) -> None:
        self.notes.append(candidates.choice_note(quantity.in_words, quantity.name, taken, others))

    def _column(
        self, quantity: Quantity, chosen: Candidate, read: Converted, passed_over: dict[str, str]
    ) -> Column:
        self._chosen[quantity.name] = chosen
        self.notes.extend(read.notes)
        if chosen.match.rating.merit < _DOUBTFUL_MERIT and not chosen.stated:
            self.notes.add(
                "second_rate_column",
                f"By its name '{chosen.header}' is {chosen.match.rating.reason}, but there is no better.",
                subject=chosen.header,
            )
        return Column(
            chosen.header,
            read.unit,
            read.values,
            weak=chosen.match.weak,
            wet=bool(chosen.unit and chosen.unit.endswith("wet")),
            dry=bool(chosen.unit and chosen.unit.endswith("dry")),
            unit_guessed=read.unit_guessed,
            passed_over=passed_over,
            stated=chosen.stated,
            unit_stated=bool(chosen.unit),
            others=chosen.match.others,
        )


def _without_prefixes(found: dict[str, dict[str, Match]]) -> dict[str, dict[str, Match]]:
    """Drop matches on a short first word that also begins other quantities: it names an instrument."""
    begun: dict[str, set[str]] = defaultdict(set)
    for name, matches in found.items():
        for header, match in matches.items():
            if match.others and match.others[0] == split_words(header)[0]:
                begun[match.others[0]].add(name)
    for name, matches in found.items():
        for header, match in list(matches.items()):
            is_prefix = [match.abbreviation] == split_words(header)[:1]
            if is_prefix and not match.unit and begun[match.abbreviation] - {name}:
                del matches[header]
    return found
