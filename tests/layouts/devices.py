"""Writers for the formats of users' recordings, from the formats' descriptions."""

import struct

import numpy as np

XDF_TYPES = {"float32": "<f4", "double64": "<f8", "int32": "<i4"}


def _length(number):
    return b"\4" + struct.pack("<I", number)


def _chunk(tag, content):
    return _length(len(content) + 2) + struct.pack("<H", tag) + content


def xdf_stream(name, kind, stamps, values, sfreq=0, labels=(), unit="", dtype="float32", types=()):
    """Describe a stream. `values` has a row for each sample, or is a list of strings."""
    is_text = isinstance(values, list)
    described = "".join(
        f"<channel><label>{label}</label><unit>{unit}</unit><type>{one}</type></channel>"
        for label, one in zip(labels, types or [kind] * len(labels), strict=True)
    )
    header = (
        f"<?xml version='1.0'?><info><name>{name}</name><type>{kind}</type><channel_count>"
        f"{1 if is_text else values.shape[1]}</channel_count><nominal_srate>{sfreq}</nominal_srate>"
        f"<channel_format>{'string' if is_text else dtype}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    return header, np.asarray(stamps, dtype=float), values, dtype


def write_xdf(path, *streams, per_chunk=125):
    with open(path, "wb") as file:
        file.write(b"XDF:" + _chunk(1, b"<?xml version='1.0'?><info><version>1.0</version></info>"))
        for number, (header, stamps, values, dtype) in enumerate(streams, 1):
            key = struct.pack("<I", number)
            file.write(_chunk(2, key + header.encode()))
            for moment in stamps[[0, -1]] if len(stamps) else ():  # the two clocks agree
                file.write(_chunk(4, key + struct.pack("<dd", moment, 0.0)))
            for start in range(0, len(stamps), per_chunk):
                rows = slice(start, start + per_chunk)
                content = _xdf_samples(stamps[rows], values[rows], dtype)
                file.write(_chunk(3, key + _length(len(stamps[rows])) + content))
    return path


def _xdf_samples(stamps, values, dtype):
    if isinstance(values, list):
        return b"".join(
            struct.pack("<Bd", 8, stamp) + _length(len(text.encode())) + text.encode()
            for stamp, text in zip(stamps, values, strict=True)
        )
    layout = [("size", "u1"), ("stamp", "<f8"), ("values", XDF_TYPES[dtype], values.shape[1:])]
    samples = np.empty(len(stamps), layout)
    samples["size"], samples["stamp"], samples["values"] = 8, stamps, values
    return samples.tobytes()


def write_edf(path, microvolts, labels, sfreq, notes, starts=None, *, n_records=None, pad=b" "):
    """Write EDF+ or BDF+ in records of 1 s. With `starts`, the records' own times, it is EDF+D.

    `notes` are (onset, text) or (onset, text, duration), with the text as bytes.
    """
    is_bdf, count = path.suffix == ".bdf", microvolts.shape[1] // sfreq
    kind, size = ("BDF", 3) if is_bdf else ("EDF", 2)
    labels, n = [*labels, f"{kind} Annotations"], len(labels) + 1

    def fields(values, width, pad=b" "):
        return b"".join(str(value).encode().ljust(width, pad) for value in values)

    header = b"\xffBIOSEMI" if is_bdf else fields([0], 8)
    header += fields(["X X X X", "Startdate 01-JAN-2020 X X X"], 80) + b"01.01.2010.00.00"
    header += fields([256 * (n + 1)], 8) + fields([kind + ("+C" if starts is None else "+D")], 44)
    header += fields([n_records or count, 1], 8) + fields([n], 4) + fields(labels, 16, pad)
    header += fields([""] * n, 80) + fields(["uV"] * n, 8, pad)
    for limit in (-3276.8, 3276.7, -32768, 32767):
        header += fields([limit] * n, 8)
    header += fields([""] * n, 80) + fields([sfreq] * (n - 1) + [300], 8) + fields([""] * n, 32)
    counts = np.round(10 * microvolts).astype("<i4")
    with open(path, "wb") as file:
        file.write(header)
        for record, start in enumerate(range(count) if starts is None else starts):
            block = np.ascontiguousarray(counts[:, record * sfreq :][:, :sfreq])
            file.write(block.view("u1").reshape(-1, 4)[:, :size].tobytes())
            text = b"+%g\x14\x14\0" % start
            for onset, note, *length in notes[record : record + 1]:
                duration = b"\x15%g" % length[0] if length else b""
                text += b"+%g%s\x14%s\x14\0" % (onset, duration, note)
            file.write(text.ljust(300 * size, b"\0"))
    return path


def write_bci2000(path, counts, gains, offsets, codes, names=(), dtype="int16", rate="100Hz"):
    """Write version 1.1, with a TargetCode of 8 bits that starts within a byte."""
    n = len(counts)
    rest = (
        "[ State Vector Definition ] \r\nRunning 1 0 0 0\r\nTargetCode 8 0 0 5\r\n"
        "[ Parameter Definition ] \r\n"
        f"Source:Signal%20Properties int SamplingRate= {rate} 256 1 % // samples a second\r\n"
        f"Source list ChannelNames= {len(names)} {' '.join(names)} % % % // names\r\n"
        f"Source floatlist SourceChGain= {n} {' '.join(gains)} 0.003 % % // gains\r\n"
        f"Source floatlist SourceChOffset= {n} {' '.join(map(str, offsets))} 0 % %\r\n\r\n"
    )
    first = f"BCI2000V= 1.1 HeaderLen= %6d SourceCh= {n} StatevectorLen= 2 DataFormat= {dtype}\r\n"
    samples = np.empty(counts.shape[1], [("signal", dtype, (n,)), ("states", "<u2")])
    samples["signal"], samples["states"] = counts.T, 1 + 32 * codes
    path.write_bytes((first % len(first % 0 + rest) + rest).encode() + samples.tobytes())
    return path
