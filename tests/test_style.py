"""The rules of style that ruff has no check for."""

import ast
from collections import Counter
from pathlib import Path

import grimp
import networkx as nx

import abm

SOURCES = {
    path: ast.parse(path.read_text("utf-8")) for path in Path(abm.__file__).parent.rglob("*.py")
}


def nodes(kind):
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, kind):
                yield f"{path}:{node.lineno}", node


def is_truth_value(node):
    is_cast = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("bool", "any", "all")
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_cast or is_negation or isinstance(node, ast.Compare | ast.BoolOp)


def test_one_assignment_a_line():
    assert [
        place
        for place, node in nodes(ast.Assign)
        if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
    ] == []


def test_no_text_or_list_is_multiplied_to_save_an_if():
    assert [
        place
        for place, node in nodes(ast.BinOp)
        if isinstance(node.op, ast.Mult)
        and isinstance(node.left, ast.Constant | ast.JoinedStr | ast.List)
        and is_truth_value(node.right)
    ] == []


def test_no_two_classes_have_one_name():
    names = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_private_name_is_imported():
    assert [
        place
        for place, node in nodes(ast.ImportFrom)
        if any(each.name.startswith("_") for each in node.names)
    ] == []


def test_no_modules_import_each_other_in_a_circle():
    found = grimp.build_graph("abm", exclude_type_checking_imports=True, cache_dir=None)
    imports = {name: found.find_modules_directly_imported_by(name) for name in found.modules}
    assert next(nx.simple_cycles(nx.DiGraph(imports)), None) is None
