"""Simulated signal in the file layout of each paper's data. No real sample is in here."""

from pathlib import Path

from layouts.berlin import write_full_size_iva, write_iva
from layouts.finger import write_finger
from layouts.graz import write_2a_gdf, write_2a_mat, write_iiia_gdf, write_iiia_mat

__all__ = [
    "write_2a_gdf",
    "write_2a_mat",
    "write_finger",
    "write_full_size_iva",
    "write_iiia_gdf",
    "write_iiia_mat",
    "write_iva",
    "write_small_layouts",
]


def write_small_layouts(root):
    """Write one subject of each data set, with all of its channels and trials."""
    root = Path(root)
    for session in ("A01T", "A01E"):
        write_2a_mat(root / "bci-iv-2a", session)
    write_iva(root / "bci-iii-iva")
    write_iiia_gdf(root / "bci-iii-iiia")
    write_finger(root / "finger")
