"""A fingerprint of the code that makes a result, so that a stored one goes stale with it."""

import hashlib
import re
from functools import cache
from importlib import import_module
from pathlib import Path

_SHARED = ("core", "io", "geometry", "signals", "kriging", "dispersion", "campaign")
_NO_FIGURES = {"views", "command.py", "sample.py", "simulation.py", "__pycache__"}


@cache
def code_hash(package: str) -> str:
    """Hash the code of an analysis, of the analyses that it uses, and of the shared layers."""
    packages, digest = [package, *(f"geoflux.{layer}" for layer in _SHARED)], hashlib.sha256()
    for name in packages:
        own, used = _read(name)
        digest.update(own)
        packages += [other for other in used if other not in packages]
    return digest.hexdigest()[:16]


@cache
def _read(package: str) -> tuple[bytes, list[str]]:
    """Return the hash of a package's files, and the analyses that they import."""
    root, digest, used = Path(import_module(package).__path__[0]), hashlib.sha256(), set[str]()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.*")):
        if name.endswith((".py", ".csv", ".toml")) and not _NO_FIGURES & set(name.split("/")):
            # As text, so that Windows' line ends hash the same.
            text = (root / name).read_text("utf-8")
            digest.update(f"{name}\0{text}\0".encode())
            used.update(re.findall(r"from (geoflux\.analyses\.\w+)", text))
    return digest.digest(), sorted(used)
