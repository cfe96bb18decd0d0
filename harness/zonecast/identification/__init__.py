"""Identification: from a building to its validated RC model."""
