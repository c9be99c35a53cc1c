"""A header whose names are split over two rows, as "Wind" above "Speed"."""

from collections.abc import Sequence

from geoflux.io.tables.headers import is_known
from geoflux.io.tables.layout import count_values
from geoflux.io.tables.units import is_unit

# These shares of a row's cells are judgements. A row of group titles is emptier than this.
_LEAST_FILLED_SHARE, _MOST_UNIT_SHARE = 0.4, 0.3


def joined_header(header: list[str], above: Sequence[str], below: Sequence[str]) -> list[str]:
    """Join a header with the row above or below, if that makes more names known or distinct."""
    for other, order in ((above, -1), (below, 1)):
        filled = [cell for cell in other if cell.strip("-=_ ")]
        if (
            not _LEAST_FILLED_SHARE * len(header) <= len(filled) <= len(header)
            or any(other[len(header) :])
            or count_values(filled)
            or sum(map(is_unit, filled)) > _MOST_UNIT_SHARE * len(filled)
        ):
            continue
        # A writer may leave out the empty cells above the date and time, or those at the end.
        blanks = [""] * (len(header) - len(other))
        fits = (
            [" ".join(pair[::order]).strip() for pair in zip(header, row, strict=False)]
            for row in ([*other, *blanks], [*blanks, *other])
        )
        joined = max(fits, key=_known)
        gain = _known(joined) - _known(header)
        if gain > 0 or (gain == 0 and _repeats(header) > 1 and not _repeats(joined)):
            return joined
    return header


def _known(names: list[str]) -> int:
    return sum(map(is_known, set(names)))


def _repeats(names: list[str]) -> int:
    written = [name for name in names if name]
    return len(written) - len(set(written))
