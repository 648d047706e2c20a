"""Driving trees, and their drawings."""

import shutil
from xml.etree import ElementTree

import pytest

from aiokanren import disj, eq, relation, variables
from aiokanren.relations import appendo
from aiokanren.transform import driving_tree
from benchmarks import deduction_subjects as subjects

needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


@relation
def growo(term):
    first, second = variables(2)
    return eq(1, 2) | eq(term, 0) | growo([term]) & appendo(first, second, term)


def test_all_seven_kinds_of_node_appear():
    kinds = {node.kind for node in driving_tree(lambda x: growo([x, x]) | growo(x))}
    assert kinds == {"Fail", "Success", "Or", "Call", "Rename", "Gen", "Split"}


def test_double_append_folds_back_into_a_conjunction_of_two_calls():
    tree = driving_tree(subjects.double_appendo)
    targets = [node.target for node in tree if node.kind == "Rename"]
    assert sorted(len(each.goals) for each in targets) == [1, 2]
    assert tree.to_dot().count("style=dashed") == 2


def test_equal_subgoals_of_different_branches_share_a_definition():
    tree = driving_tree(lambda x, y: appendo(x, [1], y) | appendo(y, [1], x))
    first, second = tree.children[0].children
    assert (first.kind, second.kind, second.target) == ("Call", "Rename", first)


def test_a_large_tree_is_cut_with_a_mark():
    tree = driving_tree(lambda x: disj(*(eq(x, n) for n in range(400))))
    drawing = tree.to_dot(most_nodes=12)
    assert drawing.count("Success") == 10
    assert "... 390 more" in drawing
    assert repr(tree).endswith("... 102 more")


@needs_graphviz
@pytest.mark.parametrize("text", ['"]; a -> b', "\\N\\", "<b>&amp;", "two\nlines", "\0\ud800é"])
def test_graphviz_shows_awkward_text_as_it_is(text):
    bundle = driving_tree(lambda x: eq(x, text))._repr_mimebundle_()
    assert repr(text) in "".join(ElementTree.fromstring(bundle["image/svg+xml"]).itertext())


def test_without_graphviz_a_notebook_gets_text(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    tree = driving_tree(subjects.double_appendo)
    assert tree._repr_mimebundle_() == {"text/plain": repr(tree)}
