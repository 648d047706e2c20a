"""The example notebook, run in a real kernel."""

import json
import shutil
from xml.etree import ElementTree

import pytest

from support import ROOT
from support.processes import run_python

NOTEBOOK = ROOT / "examples" / "notebook.ipynb"

# The client has a process of its own, because it sets signal handlers and leaves an event loop.
EXECUTE = """
import sys
import nbclient, nbformat

notebook = nbformat.read(sys.argv[1], as_version=4)
nbclient.NotebookClient(notebook, timeout=60).execute()
print(nbformat.writes(notebook, split_lines=False))
"""


def code_cells(text):
    return [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    """For the id of each cell, its result in each format."""
    home = str(tmp_path_factory.mktemp("jupyter"))
    process = run_python("-c", EXECUTE, NOTEBOOK, IPYTHONDIR=home, JUPYTER_DATA_DIR=home)
    return {cell["id"]: cell["outputs"][-1]["data"] for cell in code_cells(process.stdout)}


def test_the_notebook_stores_no_outputs():
    assert not any(cell["outputs"] for cell in code_cells(NOTEBOOK.read_text()))


def test_a_kernel_awaits_a_query_and_shows_a_table_a_proof_and_a_failure(shown):
    assert shown["answers"]["text/plain"] == "['anne', 'byron']"
    table = ElementTree.fromstring(shown["facts"]["text/html"])
    rows = [["".join(cell.itertext()) for cell in row] for row in table.iter("tr")]
    assert rows[:2] == [["parent", "child"], ["'anne'", "'ada'"]]
    for cell, goal in [("proof", "parent('ada', 'ralph')"), ("failure", "parent('ralph', ")]:
        assert goal in shown[cell]["text/plain"]
        if shutil.which("dot"):
            picture = ElementTree.fromstring(shown[cell]["image/svg+xml"])
            assert goal in "".join(picture.itertext())
