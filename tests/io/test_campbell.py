import struct

import numpy as np
import pandas as pd
import pytest

from geoflux import InputError, read_table
from geoflux.io import unpack
from geoflux.io.formats import campbell
from geoflux.io.tables.stream import stream_cells
from geoflux.io.unpack import Upload

NOON = int((pd.Timestamp("2024-07-15 12:00") - pd.Timestamp("1990-01-01")).total_seconds())
STAMP = 40213
TOB3 = (
    '"TOB3","Mast","CR3000","1","OS","CPU:a.CR3","1","2024-07-15 11:59:58"\r\n'
    f'"ts","100 MSEC","76","1000","{STAMP}","Sec100Usec","0","0","0"\r\n'
    '"AirTC","RH"\r\n"C","%"\r\n"Smp","Smp"\r\n"IEEE4B","FP2"    \r\n'
).encode()


def frame(first, count=10, stamp=STAMP, foot=0):
    """Of records whose temperature is their number."""
    head = struct.pack("<III", NOON + first // 10, first % 10 * 1000, first)
    records = b"".join(struct.pack(">fH", first + i, 0x2000 | 555) for i in range(count))
    return head + records + struct.pack("<I", stamp << 16 | foot)


def numbers_and_tenths(cells):
    tenths = (cells["TIMESTAMP"] - pd.Timestamp("2024-07-15 12:00")) / pd.Timedelta("100ms")
    return cells["AirTC"].tolist(), tenths.tolist()


def test_a_card_keeps_its_valid_frames_in_time_order():
    """It has wrapped round, skipped a scan within one frame, and ends in an older file's frame."""
    minor = frame(10, 2, foot=0x4000 | 28) + frame(15, 1, foot=0x4000 | 22)
    divided = minor + bytes(22) + struct.pack("<I", STAMP << 16 | 0x4000 | 26)
    content = (
        TOB3 + frame(20, stamp=STAMP ^ 0xFFFF) + frame(0) + divided + frame(40, stamp=7) + b"cut"
    )
    expected = [*range(12), 15, *range(20, 30)]
    assert numbers_and_tenths(campbell.parse(content).cells) == (expected, expected)
    assert set(read_table(Upload("card.dat", content)).data["relative_humidity_pct"]) == {55.5}


def test_the_first_minor_frames_may_bear_the_stamp_before():
    minor = frame(0, 2, STAMP - 1, 0x4000 | 28) + frame(2, 1, foot=0x4000 | 22)
    divided = minor + bytes(22) + struct.pack("<I", STAMP << 16 | 0x4000 | 26)
    content = TOB3 + divided + frame(3) + frame(40, stamp=STAMP - 1)
    assert numbers_and_tenths(campbell.parse(content).cells) == (list(range(13)),) * 2


def test_a_card_is_streamed_wherever_the_blocks_are_cut(monkeypatch):
    monkeypatch.setattr(unpack, "BLOCK_BYTES", 300)
    content = TOB3 + b"".join(frame(first) for first in range(0, 200, 10))
    pieces = [raw.cells for raw in stream_cells(Upload("card.dat", content))]
    assert len(pieces) > 3
    assert numbers_and_tenths(pd.concat(pieces)) == (list(range(200)),) * 2


def test_tob1_with_campbells_two_byte_numbers_and_text():
    header = (
        '"TOB1","Mast"\r\n"SECONDS","NANOSECONDS","note","T"\r\n"","","","C"\r\n"","","",""\r\n'
        '"ULONG","ULONG","ASCII(3)","FP2"\r\n'
    )
    words = (0x6000 | 1234, 0xC000 | 1234, 7, 0x9FFE)
    body = b"".join(
        struct.pack("<II3s", NOON, 5 * 10**7, b"a\nb") + struct.pack(">H", w) for w in words
    )
    cells = campbell.parse(header.encode() + body).cells
    np.testing.assert_array_equal(cells["T"], [1.234, -12.34, 7, np.nan])
    assert cells["TIMESTAMP"][0] == pd.Timestamp("2024-07-15 12:00:00.05")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TOB3[:120], "header"),
        (TOB3.replace(b'"76"', b'"0"') + frame(0), "header"),
        (TOB3.replace(b"FP2", b"FP9") + frame(0), "type FP9"),
        (TOB3 + frame(0, stamp=7), "no valid record"),
        (TOB3.replace(b"TOB3", b"TOB2"), "TOB2"),
    ],
)
def test_a_damaged_table_is_named(content, cause):
    with pytest.raises(InputError, match=f"card.dat.*{cause}"):
        read_table(Upload("card.dat", content))
