"""A checked copy of a vector file. GDAL follows references in what it reads, so it is given only these."""

import json
import re
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

from geoflux.core.errors import InputError
from geoflux.io.limits import check_unpacked_size
from geoflux.io.unpack import damage_named, to_utf8

_SHAPEFILE = b"\0\0\x27\x0a"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_MOST_TEXT_BYTES = 256 * 1024**2
_CRS_NAME = (
    r"(?i)(urn:(x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?"
    r"(epsg|ogc|esri)[:/][\w.:/]{1,30}|crs:?84|wgs ?84"
)
_UNSAFE_SQL = r"(?i)\bvirtual(ogr|shape|text|xl|dbf|geojson)|\brecursive\b|\bload_extension\b"
_UNKNOWN = "it is not GeoJSON, GeoPackage, a shapefile or KML. Export it as one."
_REFERS = "it refers to other files or addresses. Export it again, in WGS 84."
# GDAL picks a driver from a file's opening, so that holds nothing of the user's.
_KML_OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    + " " * 20_000
)


class _ExternalReferenceError(InputError):
    """A file's reference to another file or an address."""


def checked_copy(path: Path, scratch: Path) -> str:
    """Check a file, copy it into ``scratch`` under a name of our own, and return what to open."""
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"PK"):
        with damage_named(), zipfile.ZipFile(path) as archive:
            return _from_zip(archive, scratch)
    if start.startswith(b"SQLite format 3\0"):
        return _geopackage(shutil.copyfile(path, scratch / "shapes.gpkg"))
    if start.startswith(_SHAPEFILE):
        for part in _parts(path):
            if part.resolve().parent != path.resolve().parent:
                raise InputError(f"{part.name} is a link to another folder. Copy the file itself.")
            shutil.copyfile(part, scratch / f"shapes{part.suffix.lower()}")
        return str(scratch / "shapes.shp")
    check_unpacked_size(path.stat().st_size, _MOST_TEXT_BYTES)
    return _from_text(path.read_bytes(), scratch)


def _from_zip(archive: zipfile.ZipFile, scratch: Path) -> str:
    check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    members = {
        PurePosixPath(one.filename.lower()): one
        for one in archive.infolist()
        if "__MACOSX" not in one.filename
    }
    for name, member in members.items():
        if name.suffix in (".kml", ".geojson"):
            check_unpacked_size(member.file_size, _MOST_TEXT_BYTES)
            return _from_text(archive.read(member), scratch)
        if name.suffix == ".shp" and archive.open(member).read(4) == _SHAPEFILE:
            for suffix in _SHAPEFILE_PARTS:
                if part := members.get(name.with_suffix(suffix)):
                    with (
                        archive.open(part) as source,
                        (scratch / f"shapes{suffix}").open("wb") as copy,
                    ):
                        shutil.copyfileobj(source, copy)
            return str(scratch / "shapes.shp")
    raise InputError(_UNKNOWN)


def _from_text(content: bytes, scratch: Path) -> str:
    try:
        text = to_utf8(content).lstrip()
        if text.startswith(b"{"):
            shapes = json.dumps(json.loads(text, object_pairs_hook=_with_a_plain_crs, strict=False))
            (scratch / "shapes.geojson").write_text(shapes, "utf-8")
            return f"GeoJSON:{scratch / 'shapes.geojson'}"
        root = ElementTree.fromstring(text.decode())
    except _ExternalReferenceError:
        raise
    except ValueError, ElementTree.ParseError, RecursionError:
        raise InputError(_UNKNOWN) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element[:] = [child for child in element if not child.tag.endswith("NetworkLink")]
    if root.tag != "kml":
        raise InputError(_UNKNOWN)
    body = "".join(ElementTree.tostring(child, "unicode") for child in root)
    (scratch / "shapes.kml").write_text(f"{_KML_OPENING}{body}</kml>", "utf-8")
    return str(scratch / "shapes.kml")


def _with_a_plain_crs(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Reduce a projection to its name, and refuse one given as an address that GDAL would fetch."""
    members = {}
    for key, value in pairs:
        if key.partition("\0")[0].lower() == "crs" and isinstance(value, dict):
            stated = value.get("properties")
            stated = stated if isinstance(stated, dict) else {}
            name = stated.get("name") or f"EPSG:{stated.get('code', '')}"
            if not re.fullmatch(_CRS_NAME, str(name)):
                raise _ExternalReferenceError(_REFERS)
            value = {"type": "name", "properties": {"name": name}}
        members[key] = value
    return members


def _geopackage(copy: Path) -> str:
    """Refuse virtual tables, which can read any file, and recursive views, which may never end."""
    try:
        with closing(sqlite3.connect(copy)) as database:
            schema = database.execute("SELECT name, sql FROM sqlite_master").fetchall()
    except sqlite3.Error:
        raise InputError(_UNKNOWN) from None
    if "gpkg_contents" not in [name for name, *_ in schema]:
        raise InputError(_UNKNOWN)
    if any(re.search(_UNSAFE_SQL, sql or "") for _, sql in schema):
        raise _ExternalReferenceError(_REFERS)
    return str(copy)


def companions(path: Path) -> list[Path]:
    """Return the other parts of a shapefile, and none for any other file."""
    if not path.is_file():
        return []
    with path.open("rb") as file:
        if file.read(len(_SHAPEFILE)) != _SHAPEFILE:
            return []
    return [part for part in _parts(path) if part != path]


def _parts(shapefile: Path) -> list[Path]:
    namesakes = (one for one in shapefile.parent.iterdir() if one.stem == shapefile.stem)
    return sorted(one for one in namesakes if one.suffix.lower() in _SHAPEFILE_PARTS)
