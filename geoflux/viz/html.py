"""Pieces of HTML that the app and the exported files share. Every value in them is escaped."""

from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from geoflux.core.resources import ASSETS
from geoflux.core.settings import with_labels
from geoflux.viz import words

_TEMPLATES = Environment(
    loader=FileSystemLoader(ASSETS / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"number": words.number}
_TEMPLATES.filters["labelled"] = with_labels


@cache
def asset(name: str) -> Markup:
    return Markup((ASSETS / name).read_text(encoding="utf-8"))


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(asset=asset, **values)


def piece(name: str, *values: Any, **named: Any) -> Markup:
    """Render one macro of pieces.html."""
    return Markup(getattr(_TEMPLATES.get_template("pieces.html").module, name)(*values, **named))
