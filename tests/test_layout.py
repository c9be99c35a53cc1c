"""The conventions of the source that no linter holds."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

import grimp

from geoflux.core.resources import ROOT

PACKAGES = ("geoflux", "dashboard")


def nodes(*kinds):
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        tree = ast.parse(path.read_text("utf-8"))
        yield from ((path, node) for node in ast.walk(tree) if isinstance(node, kinds))


def test_no_class_name_is_defined_twice():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_imports_form_a_cycle():
    """Imports inside functions and those for type checking count too."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {one: graph.find_modules_directly_imported_by(one) for one in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 500


def test_no_method_opens_a_file():
    readers = {"read_table", "read_tables", "read_flight", "read_cells", "stream_cells", "load"}
    used = {
        (path.relative_to(ROOT).as_posix(), alias.name)
        for path, node in nodes(ast.ImportFrom)
        for alias in node.names
        if "method" in path.parts and alias.name in readers
    }
    assert used == set()
