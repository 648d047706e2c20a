"""Makes a site of Markdown that is written to be read in the repository too.

The README, CONTRIBUTING.md and the examples lie outside docs/, where MkDocs does not look. These
hooks give each a page, and point the links at those pages.
"""

import posixpath
import re
from pathlib import Path

from griffe import Extension
from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).parent.parent
PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}

LINK_TARGET = re.compile(r"(?<=\]\()[\w./-]+(?=(#[\w-]+)?\))")
TABLE_ROW = re.compile(r"^\|.*", re.MULTILINE)
CODE_SPAN = re.compile(r"`[^`]*`")
DOCTEST = re.compile(r"^>>>.*(\n.+)*", re.MULTILINE)


def place_on_site(path):
    """Where the site has the file with this path from the root of the repository."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    if path.endswith(".py") or path == "LICENSE":
        return f"{path.removesuffix('.py')}.md"
    return PAGES.get(path, path)


def content_on_site(path):
    text = (ROOT / path).read_text(encoding="utf-8")
    if path.endswith(".py"):
        return f"# {path}\n\n````python\n{text}````\n"
    return text


def on_files(files, config):
    examples = [f"examples/{each.name}" for each in ROOT.glob("examples/*.*")]
    for path in [*PAGES, "LICENSE", *examples]:
        inclusion = InclusionLevel.INCLUDED if path in PAGES else InclusionLevel.NOT_IN_NAV
        place, content = place_on_site(path), content_on_site(path)
        files.append(File.generated(config, place, content=content, inclusion=inclusion))
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri.startswith("examples/"):
        return markdown
    folder = "." if page.file.src_uri in PAGES.values() else "docs"

    def relink(target):
        return place_on_site(posixpath.normpath(f"{folder}/{target[0]}"))

    def unescape_bars(row):
        """In code inside a table, GitHub needs a backslash before `|`, and MkDocs would show it."""
        return CODE_SPAN.sub(lambda code: code[0].replace(r"\|", "|"), row[0])

    return TABLE_ROW.sub(unescape_bars, LINK_TARGET.sub(relink, markdown))


class Docstrings(Extension):
    """Fences each doctest, which Markdown would take for a quotation."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = DOCTEST.sub("```pycon\n\\g<0>\n```", obj.docstring.value)
