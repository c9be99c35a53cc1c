"""Printing on a console that lacks some characters, as one in a Windows code page does."""

import codecs
import io
import sys
import unicodedata

# Subscripts, superscripts and accents need no entry, since Unicode says what they stand for.
_SIGNS = {
    "−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "±": "+/-", "×": "x",
    "·": "*", "→": "->", "←": "<-", "√": "sqrt", "∞": "inf", "°": "deg", "‰": "per mille",
    "μ": "u", "“": '"', "”": '"', "‘": "'", "’": "'", "⁄": "/", "\u200b": "",
}  # fmt: skip


def spell_out_missing_characters() -> None:
    """Make the standard streams print "CH4" where they cannot print "CH₄"."""
    codecs.register_error("geoflux", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="geoflux")


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    parts = unicodedata.normalize("NFKD", error.object[error.start : error.end])
    return "".join(map(_in_ascii, parts)), error.end


def _in_ascii(character: str) -> str:
    if character.isascii():
        return character
    if character in _SIGNS or unicodedata.combining(character):
        return _SIGNS.get(character, "")
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].capitalize() if character.isupper() else name.split()[-1].lower()
    return "?"
