"""The addresses of map tiles."""

import re
from urllib.parse import quote

from geoflux.core.errors import InputError

# Other programs' spellings, and what stands for each here. {-y} counts rows from the south, as TMS does.
_SPELLINGS = {
    r"z|zoom|level|TileMatrix": "{z}",
    r"x|col|TileCol": "{x}",
    r"y|row|TileRow": "{y}",
    r"-y|!y|ty|reverseY": "{-y}",
    r"r|ratio": "",  # "@2x" on sharp screens, and optional
    r"s": "a",
    r"api_?key|key|access_?token|token": "{apikey}",
}


def _normalised(address: str) -> str:
    address = re.sub(r"%7B([\w!-]+)%7D", r"{\1}", address.strip(), flags=re.IGNORECASE)
    for spellings, ours in _SPELLINGS.items():
        address = re.sub(rf"\$?\{{(?:{spellings})\}}", ours, address, flags=re.IGNORECASE)
    # A choice of hosts, as {a-c} or {switch:a,b,c}.
    return re.sub(r"\{(\w)-\w\}|\{switch:(\w+)[\w,]*\}", r"\1\2", address)


def is_tile_address(text: str) -> bool:
    address = _normalised(text)
    has_axes = all(re.search(axis, address) for axis in (r"\{z\}", r"\{x\}", r"\{-?y\}"))
    return has_axes and bool(re.fullmatch(r"https?://[^\s/]\S*", address))


def needs_key(address: str) -> bool:
    return "{apikey}" in _normalised(address)


def tile_template(address: str, key: str = "") -> str:
    """Return the address with nothing left to fill in but {z}, {x}, and {y} or {-y}."""
    if not is_tile_address(address):
        raise InputError("A tile address starts with http and holds {z}, {x} and {y}.")
    if needs_key(address) and not key:
        raise InputError(
            "The tile address needs a key. Write it into the address, or give it under Imagery in the app."
        )
    template = _normalised(address).replace("{apikey}", quote(key, safe=""))
    if unknown := re.search(r"\{(?!(?:z|x|-?y)\})[^{}]*\}", template):
        raise InputError(f"The tile address holds {unknown[0]}. Write its value in its place.")
    return template
