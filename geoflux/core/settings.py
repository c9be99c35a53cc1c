"""Settings: each is declared once, and flags, form fields and the manual are made from that.

A message names a setting by its key in backticks, as in "Set it with `roughness_m`", perhaps with
a value, as in `date_order = "mdy"`. The command line shows its flag there, and a page its label.
"""

import datetime as dt
import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from geoflux.core.errors import InputError
from geoflux.core.verbatim import is_verbatim

Shape = Literal["number", "numbers", "choice", "switch", "names", "file", "table", "text"]
_MENTION = re.compile(r'`([a-z][\w.]*)(?:\[\d+\])*(?: = "([^`]*)")?`')
_UNIT_SUFFIX = re.compile(r"_(m_s|g_s|kg_h|m|s|deg|min|h|hpa|c|pct|ppm)$")
# Both go by pydantic's types of error: the first by the whole name, and the second by its first word.
_REQUIREMENTS = {
    "greater_than": "it must be greater than {gt}",
    "greater_than_equal": "it must be at least {ge}",
    "less_than": "it must be less than {lt}",
    "less_than_equal": "it must be at most {le}",
    "too_short": "it needs {min_length} or more values",
    "too_long": "it takes at most {max_length} values",
    "string_too_short": "it needs {min_length} or more characters",
    "string_too_long": "it takes at most {max_length} characters",
    "literal_error": "it must be {expected}",
}
_FAMILIES = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "date": "a date, such as 2025-06-03",
    "datetime": "a date or a time, such as 2025-06-03 12:30",
    "time": "a time, such as 12:30",
    "tuple": "a list",
    "list": "a list",
    "dict": "a table",
    "model": "a table",
}


@dataclass(frozen=True, eq=False)
class Declaration:
    label: str
    unit: str = ""
    help: str = ""
    blank: str = ""
    group: str = ""
    step: float | None = None
    titles: Mapping[Any, str] = field(default_factory=dict)
    flag: str | None = ""
    on_page: bool = True
    limits: tuple[float, float] | None = None


def setting(
    default: object,
    label: str,
    unit: str = "",
    help: str = "",
    *,
    blank: str = "",
    group: str = "",
    step: float | None = None,
    titles: Mapping[Any, str] | None = None,
    flag: str | None = "",
    on_page: bool = True,
    limits: tuple[float, float] | None = None,
    **bounds: Any,
) -> Any:
    """Declare a field of an `Options` class.

    Parameters
    ----------
    default
        ``...`` if it is required.
    blank
        What happens when it is left out, where the default does not say.
    group
        Its column in a form, and its panel in a command's help.
    step
        Of a number's buttons in a form.
    titles
        What a form calls each choice.
    flag
        By default the key without its unit. None keeps it off the command line.
    limits
        The least and greatest value that a form takes. A stored one may lie beyond them.
    bounds
        pydantic's ``gt``, ``ge``, ``lt``, ``le``, ``min_length`` and ``max_length``.
    """
    info: Any = Field(default, **bounds)
    info.metadata.append(
        Declaration(label, unit, help, blank, group, step, titles or {}, flag, on_page, limits)
    )
    return info


@dataclass(frozen=True, eq=False)
class Setting:
    """One field of an `Options` class: what was declared, and what follows from its type."""

    key: str
    info: FieldInfo

    @property
    def declared(self) -> Declaration:
        found = (item for item in self.info.metadata if isinstance(item, Declaration))
        return next(found, Declaration(self.key.replace("_", " ").capitalize()))

    @property
    def title(self) -> str:
        label, unit = self.declared.label, self.declared.unit
        return f"{label} ({unit})" if unit else label

    @property
    def flag(self) -> str | None:
        if self.declared.flag is None:
            return None
        return "--" + (self.declared.flag or _UNIT_SUFFIX.sub("", self.key).replace("_", "-"))

    @property
    def usual(self) -> str:
        """Its default, in words."""
        default = self.info.default
        if self.info.is_required() or isinstance(default, Options):
            return ""
        return as_text(default) or self.declared.blank

    @property
    def optional(self) -> bool:
        return NoneType in _alternatives(self.info.annotation)

    @property
    def types(self) -> list[Any]:
        return [kind for kind in _alternatives(self.info.annotation) if kind is not NoneType]

    @property
    def choices(self) -> list[str]:
        literals = [kind for kind in self.types if get_origin(kind) is Literal]
        return [value for kind in literals for value in get_args(kind)]

    @property
    def inner(self) -> type[Options] | None:
        """The class of a table of settings, or of a list of them."""
        kind = self.types[0]
        kind = get_args(kind)[0] if get_origin(kind) is tuple else kind
        return kind if isinstance(kind, type) and issubclass(kind, Options) else None

    @property
    def shape(self) -> Shape:
        """How a value is entered."""
        first = self.types[0]
        if self.inner:
            return "table"
        if all(get_origin(kind) is Literal for kind in self.types):
            return "choice"
        if get_origin(first) is tuple:
            return "names" if get_args(first)[0] is str else "numbers"
        simple: dict[object, Shape] = {bool: "switch", int: "number", float: "number", Path: "file"}
        return simple.get(first, "text") if len(self.types) == 1 else "text"


def as_text(value: object) -> str:
    """Write a value as it would be typed."""
    if isinstance(value, tuple):
        return ("; " if value and isinstance(value[0], tuple) else ", ").join(map(as_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return "" if value is None or value == {} else str(value)


def _alternatives(kind: Any) -> Iterator[Any]:
    if get_origin(kind) is Annotated:
        yield from _alternatives(get_args(kind)[0])
    elif get_origin(kind) in (Union, UnionType):
        for one in get_args(kind):
            yield from _alternatives(one)
    else:
        yield kind


@cache
def settings_of(kind: type[Options]) -> Mapping[str, Setting]:
    return {key: Setting(key, info) for key, info in kind.model_fields.items()}


class Options(BaseModel):
    """The base of every settings class: frozen, strict about keys, and clear about mistakes."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        known = settings_of(cls)
        for key in values:
            if key not in known and cls.model_config["extra"] == "forbid":
                close = difflib.get_close_matches(str(key), known, n=1, cutoff=0.5)
                hint = f"did you mean '{close[0]}'?" if close else "remove it."
                raise ValueError(f"unknown key '{key}'; {hint}")
        return {
            key: _to_end_of_day(known.get(key), _from_text(known.get(key), value))
            for key, value in values.items()
        }

    @classmethod
    def checked(cls, **values: Any) -> Self:
        """Build from a user's values, where None means the default."""
        try:
            return cls.model_validate({k: v for k, v in values.items() if v is not None})
        except ValidationError as error:
            raise InputError(" ".join(dict.fromkeys(map(_describe, error.errors())))) from None

    def changed(self, **values: Any) -> Self:
        """Return a checked copy with other values."""
        return self.checked(**{**dict(self), **values})


def _from_text(one: Setting | None, value: object) -> object:
    """Split numbers that are typed as "2, 1", and pairs that are typed as "47.1, 8.2; 47.2, 8.3"."""
    if one is None or not isinstance(value, str) or one.shape != "numbers":
        return value
    rows = [[part.strip() for part in row.split(",")] for row in value.strip("; ").split(";")]
    return rows if len(rows) > 1 else rows[0]


def _to_end_of_day(one: Setting | None, value: object) -> object:
    """Let an ``end`` that is a bare date take in the whole of that day."""
    if one is None or one.key != "end" or dt.datetime not in one.types:
        return value
    if isinstance(value, str):
        with suppress(ValueError):
            value = dt.date.fromisoformat(value.strip())
    return dt.datetime.combine(value, dt.time(23, 59, 59)) if type(value) is dt.date else value


def _requirement(problem: ErrorDetails) -> str:
    """Say what a value must be, in place of the validator's own words."""
    kind, context = problem["type"], problem.get("ctx", {})
    if kind in _REQUIREMENTS:
        return _REQUIREMENTS[kind].format(**{key: as_text(one) for key, one in context.items()})
    family = _FAMILIES.get(kind.partition("_")[0])
    return f"it must be {family}" if family else problem["msg"].replace("Input should", "it must")


def _describe(problem: ErrorDetails) -> str:
    # pydantic adds the name of each type that it tried.
    parts = [p for p in problem["loc"] if not re.search(r"\[|^(float|datetime|time)$", str(p))]
    place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in parts).lstrip(".")
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        message = "it needs more values." if place.endswith("]") else "it is required."
    elif problem["type"].endswith("too_short") and not problem["input"]:
        message = "it cannot be empty."
    elif problem["type"] != "value_error":
        message = f"{_requirement(problem)}, not {_as_typed(problem['input'])}."
    # A place within one of campaign.toml's lists stays as it is, to be found in the file.
    named = f"`{place}`" if _MENTION.fullmatch(f"`{place}`") else place
    return f"{named}: {message}" if place else message


def _as_typed(value: object) -> str:
    value = tuple(value) if isinstance(value, list) else value
    return repr(value) if isinstance(value, str) else as_text(value) or "blank"


def reworded(message: str, name_of: Callable[[str, str | None], str | None]) -> str:
    """Name each setting in a message as ``name_of(key, value)`` does, or leave it if that gives None."""
    return _MENTION.sub(
        lambda found: (not is_verbatim(found) and name_of(found[1], found[2])) or found[0], message
    )


def with_labels(message: str) -> str:
    """Name each setting in a message by its label, as pages and reports do."""
    message = reworded(message, lambda key, _: _label(key))
    return re.sub(r"(“[^”]+”)(?: (?:or|and) \1)+", r"\1", message)


def _label(key: str) -> str | None:
    """Return a key's label: the shortest, and so the most general, where several classes have the key."""
    labels, kinds = [], [Options]
    for kind in kinds:
        kinds += kind.__subclasses__()
        first, _, rest = key.partition(".")
        one = settings_of(kind).get(first)
        while one and one.inner and rest:
            first, _, rest = rest.partition(".")
            one = settings_of(one.inner).get(first)
        if one and (not rest or one.shape == "text"):
            labels.append(one.declared.label)
    return f"“{min(labels, key=len)}”" if labels else None
