import re
import runpy
import shutil
import typing

import pytest
from examples import PAGES, ROOT, blocks, commands
from pydantic import BaseModel

import geoflux
from geoflux.campaign.folder import parse_config
from geoflux.campaign.schema import all_tables, schema
from geoflux.cli import commands as known_commands
from geoflux.core.resources import SAMPLES


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python|toml)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_examples_run(cli, capsys, page, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "data-samples", ignore=shutil.ignore_patterns("results"))
    monkeypatch.chdir(tmp_path)
    for arguments in commands(page):
        assert cli.text(*arguments)
    for code in blocks(page, "python"):
        exec(code, {"__name__": "__main__"})
        assert capsys.readouterr().out
    for text in blocks(page, "toml"):
        assert parse_config(text).analyses


def keys_of(kind):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return set(kind.model_fields).union(
            *(keys_of(field.annotation) for field in kind.model_fields.values())
        )
    return set().union(*map(keys_of, typing.get_args(kind)))


def test_every_key_name_and_command_is_in_the_manual():
    def quoted(name):
        return set(re.findall(r"`(\w+)`", (ROOT / "docs" / name).read_text("utf-8")))

    assert keys_of(schema(all_tables())) - quoted("settings.md") == set()
    assert set(geoflux.__all__) - quoted("python.md") == set()
    # The other two need a server and raw files, and tests/support/check_wheel.py runs them.
    shown = {arguments[0] for page in PAGES for arguments in commands(page)} | {"app", "eddy"}
    assert set(known_commands()) == shown


def test_the_table_of_settings_is_what_they_declare():
    written = runpy.run_path(str(ROOT / "docs" / "make_settings.py"))["page"]()
    assert (ROOT / "docs" / "settings.md").read_text("utf-8") == written, "run: make docs"


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([\w./-]+)#?([\w-]*)\)", page.read_text("utf-8")):
            assert (page.parent / path).is_file()
            headings = (
                re.findall(r"(?m)^#+ (.*)", (page.parent / path).read_text("utf-8"))
                if anchor
                else [""]
            )
            assert anchor in [heading.strip("`").lower().replace(" ", "-") for heading in headings]
