"""MATLAB files of any version, 7.3 (HDF5) included."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from mibci_helpers.data.storage.found import REPLACE, Found
from mibci_helpers.data.storage.limits import check_size
from mibci_helpers.errors import DataError

WHAT = "a MATLAB file"
Shapes = dict[str, tuple[int, ...]]
_ITEM_SIZES = {"int8": 1, "uint8": 1, "logical": 1, "int16": 2, "uint16": 2, "single": 4}


def variables(found: Found) -> Shapes:
    """Return the shape of each variable without reading it. Refuses one past the size limit."""
    with found.guarded(WHAT), found.open() as stream:
        if scipy.io.matlab.matfile_version(stream)[0] < 2:
            listed = scipy.io.whosmat(stream)
            sizes = [math.prod(shape) * _ITEM_SIZES.get(kind, 8) for _, shape, kind in listed]
            shapes = {name: tuple(shape) for name, shape, _ in listed}
        else:
            import h5py

            with h5py.File(stream) as file:
                names = [name for name in file if not name.startswith("#")]
                shapes = {name: getattr(file[name], "shape", (1, 1))[::-1] for name in names}
                sizes = []
                file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    check_size(str(found), sum(sizes))
    return shapes


def describe(shapes: Shapes) -> str:
    """List variables for a message: ``X (3 x 4), y (3 x 1)``."""
    listed = (f"{name} ({' x '.join(map(str, shape))})" for name, shape in shapes.items())
    return ", ".join(listed) or "no variables"


def read_variables(found: Found, names: Sequence[str], what: str) -> list[Any]:
    """Read these variables, squeezed, with structs as dicts and cells as lists."""
    from pymatreader import read_mat

    shapes = variables(found)
    if absent := [name for name in names if name not in shapes]:
        raise DataError(
            f"{found} is not {what}: it holds {describe(shapes)}, but not "
            f"{', '.join(absent)}. {REPLACE}"
        )
    with found.reading(what) as path:
        content = read_mat(path, variable_names=names)
        return [content[name] for name in names]


def vector(values: Any) -> NDArray[np.float64]:
    """Flatten to floats. MATLAB stores small whole numbers in types that overflow in NumPy."""
    return np.asarray(values, dtype=float).ravel()
