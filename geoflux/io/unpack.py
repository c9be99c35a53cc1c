"""From a file to its bytes, out of any gzip or zip, and from bytes to UTF-8 text."""

import codecs
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, BinaryIO, cast

import charset_normalizer

from geoflux.core.errors import InputError
from geoflux.io.limits import MAX_UNPACKED_BYTES, check_unpacked_size

_HELD_UNCHECKED_BYTES = 128 * 1024**2
BLOCK_BYTES = 16 * 1024**2
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_SIDE_FILES = {
    ".metadata", ".md", ".pdf", ".png", ".jpg", ".jpeg", ".mp4", ".json", ".xml", ".conf", ".status",
}  # fmt: skip
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# These shares of a text's bytes are judgements. In UTF-16, every other byte of ASCII is zero.
_MOST_CONTROL_SHARE, _UTF16_LEAST_ZEROS, _UTF16_MOST_ZEROS = 0.02, 0.8, 0.6


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    name: str
    content: bytes


Source = Path | str | Upload


def load(source: Source) -> Upload:
    if isinstance(source, Upload):
        return source
    with opened(source) as file:
        return Upload(name_of(source), file.read())


def name_of(source: Source) -> str:
    return source.name if isinstance(source, Upload) else Path(source).name


def opened(source: Source) -> BinaryIO:
    if isinstance(source, Upload):
        return io.BytesIO(source.content)
    if Path(source).is_dir():
        raise InputError(f"{source} is a folder. Give a data file inside it.")
    try:
        return Path(source).open("rb")
    except OSError as error:
        raise InputError(f"{source} cannot be opened: {error.strerror}. Check the path.") from None


def unpack(content: bytes) -> list[bytes]:
    """Return the data files inside a gzip or zip, and anything else, a workbook too, as it is."""
    if not content.startswith((_GZIP, _ZIP)):
        return [content]
    with damage_named():
        return [whole(member) for member in members(io.BytesIO(content))]


def whole(member: IO[bytes]) -> bytes:
    """Read a whole stream. A gzip does not state its size, so a large one is measured first."""
    content = member.read(_HELD_UNCHECKED_BYTES)
    if len(content) < _HELD_UNCHECKED_BYTES:
        return content
    member.seek(0)
    size = sum(map(len, blocks(member, MAX_UNPACKED_BYTES)))
    member.seek(0)
    return member.read(size)


@contextmanager
def damage_named() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeError) as error:
        raise InputError(
            f"the archive is damaged or locked ({error}). Copy it again, or unpack it first."
        ) from None


def members(file: BinaryIO, most_bytes: int | None = None) -> Iterator[IO[bytes]]:
    """Yield the data files inside a gzip or zip as streams, and any other file as it is."""
    start = file.read(4)
    file.seek(0)
    if start.startswith(_GZIP):
        yield cast("IO[bytes]", gzip.GzipFile(fileobj=file))
    elif start == _ZIP:
        with zipfile.ZipFile(file) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), most_bytes)
            if any(name.startswith(("word/", "ppt/")) for name in archive.namelist()):
                raise InputError("this is a text document or slides. Export its table as CSV.")
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                file.seek(0)
                yield file
                return
            names = sorted(filter(_is_data, archive.namelist()))
            if not names:
                held = ", ".join(PurePosixPath(name).name for name in archive.namelist()[:3])
                raise InputError(
                    f"the archive holds no data file, only such as: {held}. Give the table itself."
                )
            # A LI-COR archive holds weather and on-site results beside its raw record.
            described = {name.removesuffix("metadata") + "data" for name in archive.namelist()}
            yield from map(archive.open, [name for name in names if name in described] or names)
    else:
        yield file


def blocks(stream: IO[bytes], most_bytes: int, size: int = BLOCK_BYTES) -> Iterator[bytes]:
    total = 0
    while block := stream.read(size):
        check_unpacked_size(total := total + len(block), most_bytes)
        yield block


def _is_data(member: str) -> bool:
    path = PurePosixPath(member.lower())
    return not (
        member.endswith("/")
        or any(part.startswith((".", "__macosx")) for part in path.parts)
        or path.suffix in _SIDE_FILES
        or path.stem.startswith(("readme", "licen"))
        or path.stem.endswith("-biomet")
    )


def to_utf8(content: bytes) -> bytes:
    """Return the text in UTF-8 with Unix line ends."""
    encoding = _encoding(content)
    if encoding != "utf-8":
        content = content.decode(encoding, errors="replace").encode()
    # A logger that loses power pads its file with zeros.
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    if codecs.BOM_UTF8 in content[:65_536]:  # some programs write it before every row
        content = content.replace(codecs.BOM_UTF8, b"")
    start = content[:4096]
    if sum(byte < 32 and byte not in b"\t\n\r\f" for byte in start) > _MOST_CONTROL_SHARE * len(
        start
    ):
        raise InputError(
            "this is a binary file of a kind that geoflux does not read. Export it as CSV."
        )
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for half, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if half.count(0) > _UTF16_LEAST_ZEROS * len(half) and start.count(
            0
        ) < _UTF16_MOST_ZEROS * len(start):
            return encoding
    if content.isascii():
        return "utf-8"
    try:
        content.decode()
    except UnicodeDecodeError:
        return _code_page(content[:200_000])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    # Tables hold too little text for a statistical guess, but a degree sign gives a page away.
    for encoding in ("cp1252", "gb18030", "shift_jis", "mac_roman", "cp850"):
        text = sample.decode(encoding, errors="replace")
        if any(mark in text for mark in ("°C", "°F", "(°)", "[°]", "µmol")) and "¡" not in text:
            return encoding
    guess = charset_normalizer.from_bytes(
        sample, cp_isolation=["cp1252", "cp1250", "cp1251", "gb18030", "shift_jis"]
    ).best()
    return guess.encoding if guess else "cp1252"
