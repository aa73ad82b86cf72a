"""Writers for GDF, which no Python package writes, and for both generations of MAT-file."""

import struct

import numpy as np
from scipy.io import savemat

#: Microvolts at either end of the 16-bit range.
FULL_SCALE = 100.0


def write_mat(path, variables, version="5"):
    """Write version ``5``, ``7`` (compressed) or ``7.3`` (HDF5)."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if version == "7.3":
        import hdf5storage

        options = hdf5storage.Options(
            store_python_metadata=False, matlab_compatible=True, compress=False
        )
        hdf5storage.writes(variables, filename=str(path), truncate_existing=True, options=options)
    else:
        savemat(path, variables, do_compression=version == "7")
    return path


def cell(items):
    """Return a 1 x n cell array."""
    array = np.empty((1, len(items)), dtype=object)
    for at, item in enumerate(items):
        array[0, at] = item
    return array


def write_gdf(path, data, sfreq, names, events, version="1.99", unit="uV"):
    """Write microvolts as 16-bit GDF, with NaN as the most negative value.

    ``events`` are (sample from 0, code). Versions from 1.90 on have the header of GDF 2.
    """
    n_channels, n_times = data.shape
    old = float(version) < 1.9

    def each(form, value):
        return struct.pack(f"<{form}", value) * n_channels

    header = bytearray(256)
    header[:8] = f"GDF {version}".encode()
    header[8:13] = b"X X X"
    if old:
        header[168:184] = b"2005010112000000"
        struct.pack_into("<q", header, 184, 256 * (n_channels + 1))
    else:
        struct.pack_into("<Q", header, 168, 732313 << 32)  # 1 January 2005.
        struct.pack_into("<H", header, 184, n_channels + 1)
    struct.pack_into("<qIII", header, 236, n_times, 1, round(sfreq), n_channels)
    header += b"".join(name.encode().ljust(16) for name in names) + each("80s", b"")
    text = unit.encode("latin-1")
    header += each("8s", text.ljust(8)) if old else each("6s", text) + each("H", 4275)
    header += each("d", -FULL_SCALE) + each("d", FULL_SCALE)
    header += each("q" if old else "d", -32768) + each("q" if old else "d", 32767)
    header += each("80s", b"") + each("I", 1) + each("I", 3) + each("32s", b"")

    samples, codes = np.array(sorted(events, key=lambda event: event[0])).reshape(-1, 2).T
    if float(version) < 1.94:
        table = round(sfreq).to_bytes(3, "little") + struct.pack("<I", len(codes))
    else:
        table = len(codes).to_bytes(3, "little") + struct.pack("<f", sfreq)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(header)
        for start in range(0, n_times, 10_000):
            counts = data[:, start : start + 10_000].T * (65535 / (2 * FULL_SCALE)) - 0.5
            file.write(np.fmax(np.rint(counts), -32768).clip(max=32767).astype("<i2").tobytes())
        file.write(b"\1" + table + (samples + 1).astype("<u4").tobytes())
        file.write(codes.astype("<u2").tobytes())
    return path
