"""Read a file of any size a piece at a time."""

import io
from collections.abc import Iterator
from itertools import chain
from typing import IO

from geoflux.core.errors import InputError
from geoflux.io import formats, unpack
from geoflux.io.formats import campbell
from geoflux.io.limits import MAX_UNPACKED_BYTES
from geoflux.io.tables import sheets
from geoflux.io.tables.delimited import heading_of
from geoflux.io.tables.raw import RawTable
from geoflux.io.unpack import Source

_MOST_PACKING = 50  # measurements pack to about a fifth


def stream_cells(source: Source) -> Iterator[RawTable]:
    """Yield a file's cells in pieces, each read with the file's header as a small file would be."""
    with unpack.opened(source) as file:
        most = max(MAX_UNPACKED_BYTES, _MOST_PACKING * file.seek(0, io.SEEK_END))
        file.seek(0)
        try:
            with unpack.damage_named():
                for member in unpack.members(file, most):
                    yield from _pieces(member, most)
        except InputError as error:
            raise error.in_file(unpack.name_of(source)) from None


def _pieces(stream: IO[bytes], most_bytes: int) -> Iterator[RawTable]:
    blocks = unpack.blocks(stream, most_bytes, unpack.BLOCK_BYTES)
    first, second = next(blocks, b""), next(blocks, b"")
    if not second:
        yield formats.parse(first)
    elif first.startswith(campbell.SIGNATURES):
        yield from campbell.pieces(chain([first, second], blocks))
    elif first.startswith(sheets.PARQUET_SIGNATURE):
        yield from sheets.parquet_pieces(stream)
    elif b"\0" in first[:4096] or b"\n" not in first:  # binary, or UTF-16: no cutting at line ends
        stream.seek(0)
        yield formats.parse(unpack.whole(stream))
    else:
        heading = b""
        for text in _whole_lines(chain([first, second], blocks)):
            text = heading + unpack.to_utf8(text)
            yield formats.parse(text)
            heading = heading or heading_of(text)


def _whole_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Cut blocks at line ends. A short last one joins the one before, lest it be a mere footer."""
    held = next(blocks)
    for block in blocks:
        if len(block) < unpack.BLOCK_BYTES // 2:
            held += block
            break
        if not (end := held.rfind(b"\n") + 1):
            raise InputError("it has a line too long to be a row of a table. Check the file.")
        yield held[:end]
        held = held[end:] + block
    yield held
