"""Columns of text cells. Arrow holds them, since Python's strings take ten times the memory."""

import re
import unicodedata
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from zonecast.base.units import Integers, Mask

Texts: TypeAlias = pa.StringArray
_BLOCK_CELLS = 200_000  # about 10 MB as Python's strings


def as_texts(cells: list[str] | tuple[str, ...]) -> Texts:
    return pa.array(cells, pa.string())


def blocks(cells: Texts) -> Iterator[tuple[slice, Texts]]:
    """Parts that are small enough to become Python's strings, each with its place."""
    for start in range(0, len(cells), _BLOCK_CELLS):
        yield slice(start, start + _BLOCK_CELLS), cells.slice(start, _BLOCK_CELLS)


def distinct(cells: Texts) -> tuple[Integers, list[str]]:
    """Each cell's place among the distinct ones, and those."""
    encoded = cells.dictionary_encode()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


def spread(cells: Texts, count: int = 400) -> list[str]:
    """At most `count` cells, from the first to the last."""
    places = np.linspace(0, len(cells) - 1, min(count, len(cells))).round().astype(int)
    return cells.take(places).to_pylist()


def matching(cells: Texts, pattern: str) -> Mask:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def joined(*parts: Texts | str) -> Texts:
    return pc.binary_join_element_wise(*parts, "")


def words(name: str) -> str:
    """A name in lower case, with spaces where underscores or capitals part its words.

    >>> words("SupplyTemp_degF [m³]")
    'supply temp deg f [m3]'
    """
    plain = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", name))
    return " ".join(re.sub("_|(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower().split())
