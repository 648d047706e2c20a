"""Proofs as DOT. Graphviz is the judge of what a label says."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from aiokanren import Facts, explain, relation

needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


def texts_in(svg):
    return [each.text for each in ElementTree.fromstring(svg).iterfind(".//{*}text")]


async def proof_citing(*values):
    fact = Facts([(value,) for value in values], name="fact")

    @relation
    def all_of():
        goal = fact(values[0])
        for value in values[1:]:
            goal &= fact(value)
        return goal

    [(_, proof)] = await explain(None, True, all_of())
    return proof


@needs_graphviz
async def test_graphviz_shows_awkward_values_as_python_prints_them():
    values = ['"]; a -> b; ["', "back\\", "\\N\\l", "<b>&amp;</b>", "a\nb\0", "{é|λ}"]
    dot = (await proof_citing(*values)).to_dot()
    svg = subprocess.check_output(["dot", "-Tsvg"], input=dot, encoding="utf-8")
    assert sorted(texts_in(svg)) == sorted(["all_of()", *(f"fact({each!r})" for each in values)])


async def test_a_big_tree_is_cut_with_a_mark_that_counts_what_is_missing():
    proof = await proof_citing(*range(30))
    assert re.findall(r"fact\((\d+)\)", proof.to_dot(most_nodes=5)) == ["0", "1", "2", "3"]
    assert "26 more" in proof.to_dot(most_nodes=5)
    assert "more" not in proof.to_dot()


async def test_a_long_label_is_cut_with_a_mark():
    dot = (await proof_citing("a" * 10_000)).to_dot()
    assert "aaa..." in dot
    assert len(dot) < 1000


@needs_graphviz
async def test_jupyter_gets_a_picture():
    bundle = (await proof_citing(1))._repr_mimebundle_(include=None, exclude=None)
    assert texts_in(bundle["image/svg+xml"]) == ["all_of()", "fact(1)"]


async def test_jupyter_gets_text_where_graphviz_is_missing(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert (await proof_citing(1))._repr_mimebundle_() == {"text/plain": "all_of()\n  fact(1)"}
