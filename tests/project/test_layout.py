"""The shape of the source, beyond the layers that import-linter checks."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import symq


def test_no_file_imports_another_in_a_circle():
    # This counts imports inside functions and for type checking too.
    graph = grimp.build_graph("symq", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules


def test_only_their_own_packages_touch_the_insides_of_a_law_or_a_formula():
    owners = {"_parts": "_formula", "_compiled": "_formula", "_distribution": "laws"}
    root = Path(symq.__file__).parent
    reached = [
        (path.name, node.attr)
        for path in root.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in owners and ast.unparse(node.value) != "self"
        if path.relative_to(root).parts[0] != owners[node.attr]
    ]
    assert reached == []
