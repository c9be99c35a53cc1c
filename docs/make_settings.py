"""Write settings.md from the settings' declarations: ``make docs``."""

from collections.abc import Iterator
from pathlib import Path

from geoflux.campaign.schema import Entry, all_tables, schema
from geoflux.core.settings import Options, Setting, as_text, settings_of
from geoflux.io.tables.options import ReadOptions

PAGE = Path(__file__).with_name("settings.md")
OPENING = """# Settings

The keys of [`campaign.toml`](campaigns.md), which are also the fields of the [Python classes](python.md).
Those in bold are required. `geoflux COMMAND --help` gives their flags.
"""
SHARED = {Entry: "Every analysis", ReadOptions: "Every file"}
BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def allowed(one: Setting) -> str:
    limits = [
        f"{sign} {as_text(getattr(rule, name))}"
        for name, sign in BOUNDS.items()
        for rule in one.info.metadata
        if hasattr(rule, name)
    ]
    return ", ".join([*(f"`{choice}`" for choice in one.choices), *limits])


def section(title: str, kind: type[Options], seen: dict[type[Options], str]) -> Iterator[str]:
    seen[kind] = title
    told = {
        key
        for base in SHARED
        if issubclass(kind, base) and kind is not base
        for key in base.model_fields
    }
    rows, inner = [], []
    for key, one in settings_of(kind).items():
        if key in told:
            continue
        meaning = f"{one.title}. {one.declared.help}".strip()
        if one.inner:
            if one.inner not in seen:
                seen[one.inner] = (
                    key if kind is schema(all_tables()) else f"{title.strip('`')}.{key}"
                )
                inner.append(one.inner)
            meaning += f" See `{seen[one.inner].strip('`')}`."
        name = f"**`{key}`**" if one.info.is_required() else f"`{key}`"
        rows.append(f"| {name} | {meaning} | {one.usual} | {allowed(one)} |")
    yield "\n".join(
        [f"## {title}\n", "| Key | Meaning | Default | Allowed |", "|---|---|---|---|", *rows, ""]
    )
    for table in inner:
        yield from section(f"`{seen[table]}`", table, seen)


def page() -> str:
    seen: dict[type[Options], str] = {}
    kinds = {**SHARED, schema(all_tables()): "The top level"}
    return "\n".join(
        [OPENING, *(text for kind, title in kinds.items() for text in section(title, kind, seen))]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
