"""Which quantity, in which unit, a column header names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache

from geoflux.core.gases import GASES
from geoflux.io.tables.qualifiers import AIR, WIND, WRAPPABLE, NameRating, is_prefixed_gas, rating
from geoflux.io.tables.quantities import QUANTITIES, Quantity
from geoflux.io.tables.units import find_unit, is_unit, words

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]\W*$")
_LEVEL = re.compile(r"(?<![\d.])\d{1,3}(?:\.\d+)? ?[mM][NSEW]{0,2}(?![a-z\d/])")
_CLOCK_WORDS = re.compile(
    r"time|date|epoch|^utc|^gmt|^datum|zeit|^day$|^year|^unix|^heure|^fecha|时间|日期"
)
_FORMULA_ENDS = "|".join(gas[-2:] for gas in GASES if gas[-1].isdigit())
_WORD_BREAK = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})"
    rf"|(?i:(?<={_FORMULA_ENDS})(?=[a-z]{{3}}))"
)
# These bounds on the search are judgements.
_LONGEST_UNIT_WORDS = 6
_LONGEST_NAME_WORDS = 5
_MOST_WORDS = 24
_LONGEST_ABBREVIATION = 3


@dataclass(frozen=True)
class Match:
    quantity: str
    rank: int  # 0 for the surest name
    unit: str | None  # as written, and possibly not a known one
    weak: bool
    wrapped: bool = False  # in other words, such as an instrument's name
    rating: NameRating = field(default_factory=NameRating)
    others: tuple[str, ...] = ()  # those words, which a latitude shares with its longitude
    abbreviation: str = ""  # the short word, such as "ws", that alone names it among those words


def split_words(header: str) -> list[str]:
    """Split a header as `words` does, and also within ``CellTemp`` and ``CH4raw``."""
    return words(_WORD_BREAK.sub(" ", header[:200]))


@lru_cache(maxsize=4096)
def match_header(header: str) -> tuple[Match, ...]:
    """Return the best reading of a header as each quantity that it could be."""
    found = _plain_matches(header) or tuple(_wrapped_matches(header))
    if found or (name := without_level(header)) == header:
        return found
    return tuple(match for match in _plain_matches(name) if match.quantity in AIR | WIND)


def without_level(header: str) -> str:
    """Take out a mast's level and its boom's side, as from "WS50m", "T_2m" and "Spd80mN"."""
    return _LEVEL.sub(" ", header).strip()


@lru_cache(maxsize=4096)
def _plain_matches(header: str) -> tuple[Match, ...]:
    """Match a header that is a quantity's name, with at most a unit and known words."""
    header = "u*" if header == "u." else header[:200]  # as R writes it
    parts = words(header)
    with_unit = [("".join(rest), unit) for rest, unit in _unit_readings(parts)]
    without: list[tuple[str, str | None]] = [("".join(parts), None)]
    if bracket := _BRACKETS.search(header):
        without.append(("".join(words(header[: bracket.start()])), bracket[1] or None))
    matches = []
    for quantity in QUANTITIES.values():
        fitting = [(name, unit) for name, unit in with_unit if find_unit(unit, quantity.dimension)]
        for readings in (fitting, without):
            found = (
                Match(quantity.name, rank, readings[place][1], rank >= len(quantity.names))
                for rank, place in quantity.ranked_matches([name for name, _ in readings])
            )
            if match := next(found, None):
                matches.append(_with_qualifiers(match, quantity, header))
                break
    return tuple(filter(None, matches))


def _unit_readings(parts: list[str]) -> Iterator[tuple[list[str], str]]:
    """Yield each run of words that is a unit, with the other words. It may come first, as in "%RH"."""
    for start in (*range(1, len(parts)), 0):
        for stop in range(min(len(parts), start + _LONGEST_UNIT_WORDS), start, -1):
            unit = " ".join(parts[start:stop])
            if is_unit(unit) and (start or (len(unit) > 2 and stop < len(parts))):
                yield parts[:start] + parts[stop:], unit


def _with_qualifiers(match: Match, quantity: Quantity, header: str) -> Match | None:
    """Rate a match by the words around the name, which may be any after a gas's or a height's."""
    if quantity.name not in WRAPPABLE:
        return match
    parts = split_words(header)
    span = next(_spans(parts, quantity), None)
    others = _without(parts[: span[0]] + parts[span[1] :], match.unit) if span else []
    open_ended = quantity.name in (*GASES, "height_agl")
    if quantity.name == "height_agl":
        others = [word for word in others if word not in ("ground", "home", "launch")]
    found = rating(quantity.name, others if open_ended else (), parts)
    return replace(match, rating=found, others=tuple(others)) if found else None


def _without(parts: list[str], unit: str | None) -> list[str]:
    spelled = {*words(unit or ""), *split_words(unit or "")} if is_unit(unit or "") else set()
    return [part for part in parts if part not in spelled]


def _spans(parts: list[str], quantity: Quantity) -> Iterator[tuple[int, int]]:
    """Yield the runs of words that are the quantity's name: the longest first, then the earliest."""
    for length in range(min(len(parts), _LONGEST_NAME_WORDS), 0, -1):
        for start in range(len(parts) - length + 1):
            if quantity.name in _named_by("".join(parts[start : start + length])):
                yield start, start + length


@lru_cache(maxsize=16_384)
def _named_by(name: str) -> frozenset[str]:
    return frozenset(key for key in WRAPPABLE if QUANTITIES[key].bare_name.fullmatch(name))


def _wrapped_matches(header: str) -> list[Match]:
    """Match a name among other words, as in "imet_temp_c" or "WS ID1 wind speed [km/h] Act"."""
    parts = split_words(header)[:_MOST_WORDS]
    readings = list(_unit_readings(parts))
    bracket = _BRACKETS.search(header)
    matches = {}
    for quantity in (one for one in QUANTITIES.values() if one.name in WRAPPABLE):
        fitting = (pair for pair in readings if find_unit(pair[1], quantity.dimension))
        rest, unit = max(fitting, key=lambda pair: len(pair[1]), default=(parts, None))
        span = next(_spans(rest, quantity), None)
        weak = span is None
        if weak and unit and len(unit) > 1:  # the T of "imet_T (degC)"
            span = next(((i, i + 1) for i, w in enumerate(rest) if w in quantity.letters), None)
        if span is None or (span[0] and is_prefixed_gas(quantity.name, rest[span[0] - 1])):
            continue
        if unit is None and bracket and is_unit(bracket[1]):
            unit = bracket[1]
        own, others = rest[span[0] : span[1]], rest[: span[0]] + rest[span[1] :]
        if found := rating(quantity.name, others, own):
            rank = len(quantity.names)
            match = Match(quantity.name, rank, unit, weak, True, found, tuple(others))
            matches[match] = "".join(own)
    # Beside a name that is spelled out, the WS of "WS Temperature" stands for something else.
    is_spelled = any(len(name) > _LONGEST_ABBREVIATION for name in matches.values())
    return [
        replace(match, abbreviation=name) if _is_abbreviation(match, name) else match
        for match, name in matches.items()
        if not (is_spelled and _is_abbreviation(match, name))
    ]


def _is_abbreviation(match: Match, name: str) -> bool:
    return len(name) <= _LONGEST_ABBREVIATION and match.quantity not in GASES


def names_a_clock(header: str) -> bool:
    return bool(_CLOCK_WORDS.search("".join(words(header))))


def is_known(header: str) -> bool:
    return names_a_clock(header) or any(not match.weak for match in _plain_matches(header))
