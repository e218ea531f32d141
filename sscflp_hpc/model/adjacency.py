"""Graphs as Python programs hold them, turned into pairs of customer positions."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Set
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..system.errors import InputError


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text)).casefold()


def _in_utf8(text: str) -> str:
    try:
        return text.encode("cp1252").decode()
    except UnicodeError:
        return text


SHORT_NUMBER = r"\d{1,4}(\.0*)?"
# What programs and people do to ids, each with a function that is blind to it.
DAMAGES: dict[str, Callable[[str], str]] = {
    "upper and lower case": str.casefold,
    "spaces": lambda text: "".join(text.split()).casefold(),
    "an ending ,0, as if it were a number": lambda text: re.sub(r"[.,]0+$", "", text),
    "leading zeros, which are lost where ids are read as numbers": lambda text: re.sub(
        r"^0+|[.,]0+$", "", text
    ),
    "the prefix X, which R puts before a column's name unless check.names = FALSE": (
        lambda text: re.sub(r"^X(?=\d)", "", text)
    ),
    "spaces or punctuation": _letters,
    "its encoding": _in_utf8,
    "accents": lambda text: _letters(unicodedata.normalize("NFKD", text)),
}


def _respelled(text: str) -> str:
    """Without what programs do to an id, and nobody sees or means."""
    whole, point, decimals = text.partition(".")
    text = whole if point and not decimals.strip("0") else text
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


class Units:
    """Finds a customer or a facility by its id, also where a program has respelled it."""

    def __init__(self, ids: tuple[str, ...], kind: str = "customer") -> None:
        self._kind = kind
        self._positions = {name: position for position, name in enumerate(ids)}

    @cached_property
    def _respelt(self) -> dict[str, int]:
        return {_respelled(name): at for name, at in reversed(self._positions.items())}

    def find(self, name: object) -> int | None:
        found = self._positions.get(str(name))
        return self._respelt.get(_respelled(str(name))) if found is None else found

    def unmistakable(self, names: Iterable[str]) -> bool:
        """Whether all are ids, and none is a short number, which might be one by chance."""
        return all(self.find(x) is not None and not re.fullmatch(SHORT_NUMBER, x) for x in names)

    def position(self, name: object, source: str) -> int:
        found = self.find(name)
        if found is None:
            raise InputError(f"{source}: {self.lacks(name)}")
        return found

    def lacks(self, name: object) -> str:
        """In words, that there is no such id, and what may have become of it."""
        return f"there is no {self._kind} with the id {str(name)!r}{self.explain(name)}"

    def explain(self, name: object) -> str:
        """A sentence on the usual damage that makes this of an id, or an empty text."""
        for damage, undamaged in DAMAGES.items():
            wanted = undamaged(str(name))
            for known in (known for known in self._positions if undamaged(known) == wanted != ""):
                return f". It differs from {known!r} by {damage}"
        for known in self._positions:
            short, long = sorted((str(name), known), key=len)
            if short and long.endswith(short) and not long[: -len(short)][-1:].isdigit():
                return f". It differs from {known!r} by the prefix {long[: -len(short)]!r}"
            if len(short) == 10 and long.startswith(short):
                return f". It differs from {known!r} by a cut to ten letters, as in a shapefile"
        if re.fullmatch(r"\d([.,]\d+)?E\+\d+", str(name), re.IGNORECASE):
            return ". A spreadsheet has rounded it as a number: save ids as text"
        return ""


def edges_of(graph: Any, ids: tuple[str, ...]) -> NDArray[np.int64]:
    """Each border once, as two rising positions. Direction, repeats and loops do not matter."""
    n, units = len(ids), Units(ids)
    if hasattr(graph, "tocoo") or _is_dense_matrix(graph, n):
        if graph.shape != (n, n):
            raise InputError(f"adjacency has the shape {graph.shape}, but there are {n} customers")
        pairs = np.transpose(graph.nonzero())
    else:
        found = [[units.position(name, "adjacency") for name in pair] for pair in _pairs(graph)]
        pairs = np.array(found).reshape(-1, 2)
    edges = np.unique(np.sort(pairs.astype(np.int64), axis=1), axis=0)
    edges = edges[edges[:, 0] != edges[:, 1]]
    edges.flags.writeable = False
    return np.asarray(edges)


def _is_dense_matrix(graph: Any, n: int) -> bool:
    square = isinstance(graph, np.ndarray) and graph.shape == (n, n)
    return square and (n != 2 or graph.dtype == bool)


def _pairs(graph: Any) -> Iterable[tuple[object, object]]:
    # networkx has `adj`, and libpysal's weights and graphs have `neighbors`.
    # A set of edges in networkx is a mapping too, of pairs to their attributes.
    own = None if isinstance(graph, Set) else graph
    mappings = own, getattr(graph, "adj", None), getattr(graph, "neighbors", None)
    for mapping in mappings:
        if isinstance(mapping, Mapping):
            for name, others in mapping.items():
                yield name, name
                yield from ((name, other) for other in others)
            return
    if isinstance(graph, str | bytes) or not isinstance(graph, Iterable):
        raise InputError(f"adjacency must be pairs of ids, a matrix or a graph, not {graph!r}")
    for place, pair in enumerate(graph.to_numpy() if hasattr(graph, "to_numpy") else graph):
        if isinstance(pair, str | Real) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"adjacency[{place}] is {pair!r}, but must be a pair of ids")
        first, second = pair
        yield first, second


def pieces(edges: NDArray[np.int64], count: int, connection: str = "weak") -> NDArray[np.int64]:
    """Label each of `count` units with the first unit that `edges` connect it to.

    Under a "strong" `connection`, edges have a direction, and must lead there and back.
    """
    from scipy.sparse import coo_array, csgraph

    graph = coo_array(
        (np.ones(len(edges), bool), tuple(edges.T.astype(np.int32))), shape=(count, count)
    )
    _, piece = csgraph.connected_components(graph, connection=connection)
    _, first = np.unique(piece, return_index=True)
    return np.asarray(first[piece], np.int64)
