"""Relations on lists and trees. Arithmetic is in `aiokanren.relations.binary`."""

from aiokanren.relations.lists import (
    appendo,
    conso,
    lengtho,
    listo,
    mapo,
    membero,
    nullo,
    permuteo,
    rembero,
    reverso,
)
from aiokanren.relations.trees import reduceo, walko

__all__ = [
    "appendo",
    "conso",
    "lengtho",
    "listo",
    "mapo",
    "membero",
    "nullo",
    "permuteo",
    "reduceo",
    "rembero",
    "reverso",
    "walko",
]
