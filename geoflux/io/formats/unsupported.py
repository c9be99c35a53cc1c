"""Files that hold no table of measurements, named for what they are."""

import re

from geoflux.core.errors import InputError

_DATA = "Give the instrument's or the autopilot's log."
_EXPORT = "Export its table as CSV."
_UNPACK = "Unpack it, or pack it as zip or gzip."
_MAP = "Add it to the site as a map layer, and give the measurements here."
# What a file begins with, what it is, and what to do.
_KINDS = (
    (rb"\xff\xd8\xff", "a photo (JPEG)", _DATA),
    (rb"....ftyp(hei[cx]|mif1|avif)", "a photo (HEIF)", _DATA),
    (rb"\x89PNG|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0", "a photo or other picture", _DATA),
    (rb"II[*+]\0|MM\0[*+]", "a photo or a raster map (TIFF)", _MAP),
    (rb"....(ftyp|moov)|RIFF....AVI |\x1aE\xdf\xa3", "a video", "Give its .SRT subtitles, or the flight record."),
    (rb"RIFF....WAVE|ID3[\2-\4]|OggS\0", "a sound recording", _DATA),
    (rb"%PDF-", "a PDF document", "Give the data file that it was made from."),
    (rb"\{\\rtf", "a text document", _EXPORT),
    (rb"SQLite format 3", "a database or GeoPackage", _EXPORT),
    (rb"\0\0\x27\x0a", "a shapefile", _MAP),
    (rb"LASF.{0,20}\0", "a laser scan's point cloud", _DATA),
    (rb"GRIB...[\1\2]", "a weather model's grid (GRIB)", "Convert it to NetCDF, and give it as the weather."),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _EXPORT),
    (rb"RD[XA][23]\n|X\n\0\0\0[\2\3]", "an R data file", _EXPORT),
    (rb"\x93NUMPY|\x80[\4\5]\x95", "a Python array or pickle", _EXPORT),
    (rb"TDSm.\0", "a LabVIEW file (TDMS)", _EXPORT),
    (rb"#ROSBAG|\x89MCAP", "a ROS recording", _EXPORT),
    (rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar", "an archive of another kind", _UNPACK),
    (rb"\xb5\x62[\1-\x28]", "a u-blox receiver's binary log", "Convert it to NMEA or GPX."),
    (rb"[\x0c\x0e].{7}\.FIT", "a Garmin activity (FIT)", "Convert it to GPX."),
    (
        rb".{16}BUILD |.{3}[\0\1]\0{4}(\x90\x01|\xb4\x01)[\1-\x14]",
        "DJI's own flight record, which is encrypted", "Convert it to CSV, as Airdata or Flight Reader do.",
    ),
    (rb"version https://git-lfs", "a Git LFS pointer, not the data", "Download the file itself."),
    (rb"QGC WPL", "a flight plan, not a record of the flight", _DATA),
    (rb".{60}RINEX VERSION", "raw satellite observations (RINEX)", "Process them, and give the positions."),
)  # fmt: skip
_DOCUMENTS = (
    (rb"(?i)<!doctype html|<html", "a web page", "If it came from a link, download the data file itself."),
    (rb"<kml[\s>]", "a map drawing (KML)", _MAP),
    (rb"^<", "an XML document", _EXPORT),
    (rb'"(FeatureCollection|Feature)"', "a map drawing (GeoJSON)", _MAP),
    (rb'"fileType"\s*:\s*"Plan"', "a flight plan, not a record of the flight", _DATA),
    (rb"^[\[{]", "a JSON document", _EXPORT),
)  # fmt: skip
_ENCLOSED = re.compile(rb'<[?!a-zA-Z].*>|(\[\s*)?\{\s*".*[\]}]', re.DOTALL)


def refuse_by_signature(content: bytes) -> None:
    for pattern, kind, remedy in _KINDS:
        if re.match(pattern, content[:300], re.DOTALL):
            raise _refusal(kind, remedy)


def refuse_document(text: bytes) -> None:
    """Refuse a text that is markup or JSON from end to end. A table may open with such lines."""
    opening = text[:2000].lstrip()
    if _ENCLOSED.fullmatch(opening + text[-100:].rstrip()):
        for pattern, kind, remedy in _DOCUMENTS:
            if re.search(pattern, opening):
                raise _refusal(kind, remedy)


def _refusal(kind: str, remedy: str) -> InputError:
    return InputError(f"this is {kind}. It cannot be read as a table of measurements. {remedy}")
