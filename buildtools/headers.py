"""Cuts the headers down to the declarations that one module reaches.

Cython analyses all of every header again for each module, which took most of its time. A module
finds another's functions and classes by name, so it can do with a part of that header.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

_IDENTIFIER = re.compile(r"[^\W\d]\w*")


@dataclass
class Header:
    imports: dict[str, str]  # the module that each foreign name comes from
    declarations: dict[str, str]  # the text that declares each name, in order

    def text(self, names: set[str]) -> str:
        parts = ["cimport cython"]
        parts += [
            f"from {home} cimport {name}" for name, home in self.imports.items() if name in names
        ]
        parts += [text for name, text in self.declarations.items() if name in names]
        return "\n".join(parts) + "\n"


def headers_for(module: str, source: str, headers: Mapping[str, Header]) -> dict[str, str]:
    """The text of each header that a module needs, given its Cython source."""
    reached: dict[str, set[str]] = {module: set()}
    waiting = [(module, name) for name in [*headers[module].declarations, *_names_in(source)]]
    while waiting:
        home, name = waiting.pop()
        header, names = headers[home], reached.setdefault(home, set())
        if name in names:
            continue
        names.add(name)
        if name in header.declarations:
            waiting += [(home, each) for each in _names_in(header.declarations[name])]
        elif name in header.imports:
            waiting.append((header.imports[name], name))
    return {home: headers[home].text(names) for home, names in reached.items()}


def _names_in(text: str) -> set[str]:
    return set(_IDENTIFIER.findall(text))
