"""How large an input may be. Each limit is far above real use, and is checked before the work begins."""

from geoflux.core.errors import InputError

MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_ROWS = 20_000_000  # of a table read whole; raw turbulence and enrichment records are streamed
MAX_TABLE_CELLS = 400_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_XML_BYTES = 64 * 1024**2  # a GPX track, which is held as a tree some twenty times its size
MAX_LEVELS = 15  # a judgement: more distinct heights than this are a flight, not a mast


def check_unpacked_size(size: int, most_bytes: int | None = None) -> None:
    most = most_bytes or MAX_UNPACKED_BYTES
    if size > most:
        raise InputError(f"it unpacks to more than {most / 1024**3:.3g} GB. Split it into parts.")


def check_table_size(rows: int, columns: int = 1, most_cells: int = MAX_TABLE_CELLS) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"it has more than {MAX_ROWS:,} rows. Split it into parts.")
    if rows * columns > most_cells:
        raise InputError(
            f"it spans more than {most_cells:,} cells. Remove the columns and stray cells that are not needed."
        )
