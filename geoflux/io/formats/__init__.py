"""Instrument formats, recognised by content. Each module or profile knows one maker's files."""

from geoflux.core.errors import InputError
from geoflux.io.formats import (
    ames,
    ardupilot,
    campbell,
    cf,
    dji,
    gpx,
    icos,
    imet,
    lgr,
    licor,
    mavlink,
    nmea,
    profiles,
    px4,
    subtitles,
    toa5,
    towers,
    trisonica,
    unsupported,
)
from geoflux.io.limits import MAX_ROWS, check_table_size
from geoflux.io.tables import sheets
from geoflux.io.tables.delimited import read_delimited
from geoflux.io.tables.raw import Dialect, RawTable, Recogniser
from geoflux.io.unpack import to_utf8

_BINARY = (
    (sheets.WORKBOOK_SIGNATURES, sheets.read_workbook),
    (sheets.PARQUET_SIGNATURE, sheets.read_parquet),
    (px4.SIGNATURE, px4.parse),
    (ardupilot.SIGNATURE, ardupilot.parse_binary),
    (cf.SIGNATURES, cf.parse),
    (campbell.SIGNATURES, campbell.parse),
)
_TEXT = (ames.parse, gpx.parse, subtitles.parse, ardupilot.parse_text, trisonica.parse)
# Each converts one maker's tables, and returns any other as it is.
_CONVERTERS = (px4.from_export, icos.without_flagged, imet.in_plain_units)
_RECOGNISERS: tuple[Recogniser, ...] = (
    ames.recognise,
    toa5.recognise,
    towers.recognise,
    cf.recognise,
    licor.recognise,
    lgr.recognise,
    dji.recognise,
    trisonica.recognise,
    profiles.recognise,
)


def parse(content: bytes, as_text: bool = False) -> RawTable:
    unsupported.refuse_by_signature(content)
    for signature, read in _BINARY:
        if content.startswith(signature):
            return read(content)
    if mavlink.is_log(content):
        return mavlink.parse(content)
    if nmea.is_log(content):
        return nmea.parse(content)
    text = to_utf8(content)
    if len(text) > MAX_ROWS:
        check_table_size(text.count(b"\n"))
    if not text or text.isspace():
        raise InputError("the file is empty. Export or copy it again.")
    for try_parse in _TEXT:
        if (raw := try_parse(text)) is not None:
            return raw
    unsupported.refuse_document(text)
    raw = read_delimited(text, as_text)
    for convert in _CONVERTERS:
        raw = convert(raw)
    return raw


def recognise(raw: RawTable) -> Dialect:
    if raw.dialect:
        return raw.dialect
    dialects = (recogniser(raw) for recogniser in _RECOGNISERS)
    return next(filter(None, dialects), Dialect(raw.container))
