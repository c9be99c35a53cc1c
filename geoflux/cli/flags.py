"""A command's flags, made from the settings classes that its function takes."""

import dataclasses
import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer.models import OptionInfo

from geoflux.cli.output import FLAGS, with_flag_names
from geoflux.core.errors import InputError
from geoflux.core.settings import Options, Setting, Shape, settings_of

Values = Mapping[str, Any]  # what typer parsed, by parameter


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command in the function that typer calls.

    A parameter whose type is an `Options` class becomes a flag for each of its settings, and
    one whose type is a dataclass becomes whatever its fields become.
    """
    found = list(_flags(command))

    def run(**values: Any) -> None:
        token = FLAGS.set({key: flag for key, flag, _ in found if flag})
        try:
            _call(command, values)
        except InputError as error:
            raise InputError(with_flag_names(str(error))) from None
        finally:
            FLAGS.reset(token)

    parameters = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for _, _, parameter in found]
    run.__dict__["__signature__"] = Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _is_settings(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, Options)


def _flags(function: Any) -> Iterator[tuple[str, str | None, Parameter]]:
    """Yield each parameter for typer, with the key that messages call it by, and its flag."""
    for name, parameter in signature(function).parameters.items():
        if _is_settings(parameter.annotation):
            yield from _setting_flags(parameter.annotation)
        elif dataclasses.is_dataclass(parameter.annotation):
            yield from _flags(parameter.annotation)
        else:
            yield name, _plain_flag(parameter), parameter


def _plain_flag(parameter: Parameter) -> str | None:
    for info in get_args(parameter.annotation):
        if isinstance(info, OptionInfo):
            return (
                info.default
                if isinstance(info.default, str)
                else "--" + parameter.name.replace("_", "-")
            )
    return None


def _is_spread(one: Setting) -> bool:
    """Tell whether a table gives a flag for each setting in it, as it does unless it has its own."""
    return one.inner is not None and one.declared.flag == ""


def _setting_flags(
    kind: type[Options], within: str = "", group: str = ""
) -> Iterator[tuple[str, str | None, Parameter]]:
    for key, one in settings_of(kind).items():
        panel = one.declared.group or group
        if one.inner and _is_spread(one):
            yield from _setting_flags(one.inner, f"{within}{key}.", panel)
        elif one.flag:
            yield (
                within + key,
                one.flag,
                _parameter(one, one.flag, panel, required=one.info.is_required() and not within),
            )


def _name(flag: str) -> str:
    return "flag" + flag.replace("-", "_")


def _parameter(one: Setting, flag: str, panel: str, required: bool) -> Parameter:
    declared = one.declared
    kinds: Mapping[Shape, Any] = {
        "number": one.types[0],
        "switch": bool,
        "names": list[str],
        "file": Path,
    }
    kind = kinds.get(one.shape, str)
    words = declared.help if one.shape == "file" else f"{one.title}. {declared.help}"
    if one.shape == "choice" and len(one.choices) > 3:
        words += f" One of {', '.join(one.choices)}."
    if one.usual:
        words += f" Default: {one.usual}."
    option = typer.Option(
        f"{flag}/--no-{flag[2:]}" if one.shape == "switch" else flag,
        metavar=_metavar(one),
        help=" ".join(words.split()),
        rich_help_panel=panel or None,
        show_default=False,
    )
    if required:
        return Parameter(_name(flag), Parameter.KEYWORD_ONLY, annotation=Annotated[kind, option])
    return Parameter(
        _name(flag), Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def _metavar(one: Setting) -> str | None:
    unit = {"°": "DEG", "°C": "C", "%": "P", "σ": "N", "": "N"}.get(one.declared.unit)
    unit = unit or one.declared.unit.upper().replace("/", "_")
    choices = "|".join(one.choices) if len(one.choices) <= 3 else "NAME"
    metavars = {
        "number": unit,
        "numbers": f"{unit},…",
        "table": "N,…",
        "choice": choices,
        "file": "FILE",
        "names": "NAME",
        "text": "TIME" if dt.datetime in one.types else unit if float in one.types else "TEXT",
    }
    return metavars.get(one.shape)


def _call(function: Any, values: Values) -> Any:
    arguments = {}
    for name, parameter in signature(function).parameters.items():
        if _is_settings(parameter.annotation):
            arguments[name] = parameter.annotation.checked(**_stated(parameter.annotation, values))
        elif dataclasses.is_dataclass(parameter.annotation):
            arguments[name] = _call(parameter.annotation, values)
        else:
            arguments[name] = values[name]
    return function(**arguments)


def _stated(kind: type[Options], values: Values) -> dict[str, object]:
    """Return the settings whose flags were given."""
    stated: dict[str, object] = {}
    for key, one in settings_of(kind).items():
        if one.inner and _is_spread(one):
            stated[key] = _stated(one.inner, values) or None
        elif one.flag:
            stated[key] = values[_name(one.flag)]
    return {key: value for key, value in stated.items() if value not in (None, [])}
