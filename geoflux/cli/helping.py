"""Commands whose help names no Python type, as in <bool> or <list[str]>."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_WORDS = {"<int>": "N", "<float>": "N", "<Path>": "PATH", "<list[Path]>": "PATH"}


def _without_types(parameters: list[Any]) -> list[Any]:
    for one in parameters:
        if shown := getattr(type(one), "display_type_rich", None):  # older typers show no types
            one.display_type_rich = lambda ctx, one=one, shown=shown: _plain(one, shown(one, ctx))
    return parameters


def _plain(parameter: Any, shown: str | None) -> str | None:
    if parameter.param_type_name == "argument" or parameter.is_flag:
        return None
    if parameter.metavar or shown is None:
        return shown
    return shown.strip("<>") if "|" in shown else _WORDS.get(shown, "TEXT")


class PlainCommand(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class PlainGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))
