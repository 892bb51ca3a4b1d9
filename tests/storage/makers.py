"""Small files in other programs' formats, written from their specifications."""

import struct

import numpy as np
from scipy.io import savemat

from bci_speller.analysis.inspection import describe
from bci_speller.api import load


def facts(*paths, **options):
    """What ``inspect`` says."""
    return describe(load(*paths, **options))


def onsets(recording):
    return recording.times.searchsorted([marker.time for marker in recording.markers]).tolist()


def flashes(n_rows, n_columns, targets, sequences=2, rows_first=False):
    """Per-sample codes and labels, with a pause before each letter."""
    code, is_target, rng = [], [], np.random.default_rng(0)
    for target in targets:
        row, column = divmod(target, n_columns)
        own = (row + 1, n_rows + column + 1) if rows_first else (column + 1, n_columns + row + 1)
        code, is_target = code + [0] * 300, is_target + [0] * 300
        for line in np.concatenate(
            [rng.permutation(n_rows + n_columns) + 1 for _ in range(sequences)]
        ):
            code += [line] * 10 + [0] * 10
            is_target += [line in own] * 10 + [0] * 10
    return np.array(code + [0] * 200), np.array(is_target + [0] * 200)


def bci2000(path, repeat=1, old=False):
    """A 3×4 matrix with a space in it, float32 samples, and states that straddle bytes."""
    code, is_target = (
        np.tile(each, repeat) for each in flashes(3, 4, [1, 11, 6], rows_first=not old)
    )
    keys = " ".join(f"{key} {key} 1" for key in [*"ABCDEFGHIJK", "%20"])
    body = (
        "[ State Vector Definition ]\r\nStimulusCode 8 0 0 5\r\nStimulusType 1 0 1 6\r\n"
        "[ Parameter Definition ]\r\nSource float SamplingRate= 200Hz // rate\r\n"
        "Source list ChannelNames= 2 Cz Pz\r\nSource floatlist SourceChOffset= 2 0 1\r\n"
        "Source floatlist SourceChGain= 2 2 0.001mV\r\nStorage string SubjectName= Ann%20Lee\r\n"
        f"App matrix TargetDefinitions= 12 {{ Display Enter Size }} {keys}\r\n"
        "App intlist NumMatrixColumns= 1 4\r\nApp intlist NumMatrixRows= 1 3\r\n\r\n"
    )
    body = body.replace("TargetDefinitions", "TargetDefinitionMatrix") if old else body
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= 2 StatevectorLen= 2 DataFormat= float32\r\n"
    frames = np.zeros(len(code), [("eeg", "<f4", 2), ("states", "<u2")])
    frames["eeg"], frames["states"] = [3, 5], code << 5 | is_target << 14
    path.write_bytes((first.format(len(first.format(0) + body)) + body).encode() + frames.tobytes())
    return path


def competition_three(path, text, labelled):
    runs = [flashes(6, 6, [ord(letter) - 65]) for letter in text]
    code, is_target = (np.array([run[n][300:] for run in runs]) for n in (0, 1))
    signal = (
        np.random.default_rng(0).normal(size=(*code.shape, 4))
        + 5 * np.roll(is_target, 60, 1)[..., None]
    )
    labels = {"StimulusType": is_target, "TargetChar": text} if labelled else {}
    savemat(
        path,
        {"Signal": signal, "StimulusCode": code, "Flashing": code > 0, **labels},
        do_compression=True,
    )
    return path


def gtec(path):
    code, is_target = flashes(5, 5, [0, 24, 7])
    eeg = np.random.default_rng(0).normal(size=(3, len(code)))
    savemat(path, {"s1": {"train": np.vstack([np.arange(len(code)) / 128, eeg, code, is_target])}})
    return path


def muse(path, n_samples=600):
    rows = [
        f"{1e9 + n / 256:.3f},{n % 7}.5,-2.25,3,4,0,{(n % 100 == 50) * (1 + (n == 250))}"
        for n in range(n_samples)
    ]
    path.write_text("timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker\n" + "\n".join(rows) + "\n")
    return path


def openvibe(path):
    """A 2×3 matrix: labels 1 and 2 are rows, and 3 to 5 columns."""
    events = {
        100 + 50 * n: f"{33025 + n % 5}:{33285 if n % 5 in (1, 4) else 33286}:32779"
        for n in range(10)
    }
    rows = [f"{n / 250:.4f},0,1.5,{n},{events.get(n, '')},," for n in range(900)]
    path.write_text("Time:250Hz,Epoch,Cz,Pz,Event Id,Event Date,Event Duration\n" + "\n".join(rows))
    return path


def xdf(path, data, stamps, marker_stamps, name="Amp", kind="EEG", channels="", more=()):
    """Channels × samples at 250 Hz, and a stream of "target" markers.

    ``channels`` is the XML that describes them. Each of ``more`` is a further stream's name, type,
    rate, channels × samples and stamps.
    """

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def stream(number, fields, samples, about=""):
        names = ("name", "type", "channel_count", "nominal_srate", "channel_format")
        info = "".join(f"<{k}>{v}</{k}>" for k, v in zip(names, fields, strict=True))
        rows = [struct.pack("<Bd", 8, stamp) + values for stamp, values in samples]
        return (
            chunk(
                2, struct.pack("<I", number) + f"<info>{info}<desc>{about}</desc></info>".encode()
            )
            + chunk(3, struct.pack("<IBI", number, 4, len(rows)) + b"".join(rows))
            + chunk(4, struct.pack("<Idd", number, stamps[0], 0))
        )

    def numbers(number, name, kind, rate, values, moments, about=""):
        samples = zip(moments, map(bytes, values.T.astype("<f4", order="C")), strict=True)
        return stream(number, (name, kind, len(values), rate, "float32"), samples, about)

    path.write_bytes(
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + numbers(1, name, kind, 250, data, stamps, f"<channels>{channels}</channels>")
        + b"".join(numbers(number, *each) for number, each in enumerate(more, start=3))
        + stream(2, ("m", "Markers", 1, 0, "string"), ((t, b"\1\6target") for t in marker_stamps))
    )
    return path


def noise(n_channels, n_samples, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (n_channels, n_samples))


def table(path, columns, preamble="", separator=",", header=True):
    """``columns`` maps each name to its cells."""
    rows = (separator.join(map(str, row)) for row in zip(*columns.values(), strict=True))
    names = separator.join(columns) + "\n" if header else ""
    path.write_text(preamble + names + "\n".join(rows) + "\n", encoding="utf-8")
    return path


def edf(path, data, starts, notes, discontinuous=True):
    """EDF+ or BDF+ at 100 Hz and 1 µV a step, with a record of 1 s from each of ``starts``."""
    width, kind = (3, "BDF") if path.suffix == ".bdf" else (2, "EDF")
    count, room = len(data) + 1, 120

    def fields(size, each, last=None):
        values = [each] * (count - 1) if isinstance(each, str | int) else each
        return "".join(f"{value:<{size}}" for value in [*values, each if last is None else last])

    head = (
        f"{'X X X X':80}{'Startdate X X X X':80}01.01.2500.00.00{256 * (count + 1):<8}"
        f"{kind + ('+D' if discontinuous else '+C'):44}{len(starts):<8}{1:<8}{count:<4}"
        + fields(16, [f"E{n}" for n in range(len(data))], f"{kind} Annotations")
        + fields(80, "")
        + fields(8, "uV", "")
        + 2 * (fields(8, -32768) + fields(8, 32767))
        + fields(80, "")
        + fields(8, 100, room)
        + fields(32, "")
    )
    content = (b"\xffBIOSEMI" if width == 3 else b"0       ") + head.encode()
    for n, (start, end) in enumerate(zip(starts, [*starts[1:], np.inf], strict=True)):
        values = data[:, 100 * n : 100 * n + 100].round().astype("<i4").reshape(-1, 1)
        said = "".join(f"+{at:g}\x14{text}\x14\0" for at, text in notes if start <= at < end)
        content += values.view("u1")[:, :width].tobytes()
        content += f"+{start:g}\x14\x14\0{said}".encode("latin-1").ljust(width * room, b"\0")
    path.write_bytes(content)
    return path


def brainvision(path, data, markers, names=None):
    """At 250 Hz. Each marker is the text of its line after the equals sign."""
    names = names or [f"E{n}" for n in range(len(data))]
    common = f"[Common Infos]\nDataFile={path.stem}.eeg\n"
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}"
        f"MarkerFile={path.stem}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(data)}\nSamplingInterval=4000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{n}={name},,1\n" for n, name in enumerate(names, start=1))
    )
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
        + "".join(f"Mk{n}={line}\n" for n, line in enumerate(markers, start=1))
    )
    data.T.astype("<f4").tofile(path.with_suffix(".eeg"))
    return path


GDF_TYPES = {1: "i1", 3: "<i2", 4: "<u2", 5: "<i4", 7: "<i8", 16: "<f4", 17: "<f8", 279: "<i4"}


def gdf(path, digital, version="2.22", kinds=(3,), events=None, event_rate=200):
    """At 200 Hz, in records of 50 samples. A step is 0.5 µV, which version 2 states in mV."""
    count, number = len(digital), float(version)
    old, kinds = number < 1.9, np.resize(kinds, count)
    head = bytearray(256 * (count + (1 if old else 2)))  # version 2 with a block for tags
    head[:8] = f"GDF {version}".encode()
    struct.pack_into("<q" if old else "<H", head, 184, len(head) // (1 if old else 256))
    struct.pack_into("<qIII", head, 236, digital.shape[1] // 50, 1, 4, count)
    if number >= 2.21:
        struct.pack_into("<d", head, 244, 0.25)
    limit, top = ("<i8", 50) if old else ("<f8", 0.05)
    unit = (96, "S8", b"uV") if old else (102, "<u2", 4274)
    for offset, kind, values in [
        (0, "S16", [f"E{n}" for n in range(count)]),
        unit,
        *[(104, "<f8", -top), (112, "<f8", top), (120, limit, -100), (128, limit, 100)],
        *[(216, "<u4", 50), (220, "<u4", kinds)],
    ]:
        stored = np.resize(np.array(values, kind), count).tobytes()
        head[256 + offset * count : 256 + offset * count + len(stored)] = stored
    for start in range(0, digital.shape[1], 50):
        for row, kind in zip(digital[:, start : start + 50], kinds, strict=True):
            stored = row.astype(GDF_TYPES[kind]).reshape(-1, 1).view("u1")
            head += stored[:, : 3 if kind == 279 else None].tobytes()
    if events is not None:
        short, long = (event_rate, len(events)) if old else (len(events), event_rate)
        head += b"\1" + short.to_bytes(3, "little") + struct.pack("<I" if old else "<f", long)
        head += np.array(list(events), "<u4").tobytes()
        head += np.array(list(events.values()), "<u2").tobytes()
    path.write_bytes(head)
    return path


def eeglab(path, data, events=(), fdt=False, nested=True, **changes):
    """At 250 Hz. Each event is a type, a latency that counts from 1, and a duration."""
    places = [(f"E{n}", "") for n in range(len(data))]
    dataset = {
        "nbchan": len(data),
        "pnts": data.shape[1],
        "trials": 1,
        "srate": 250.0,
        "data": path.with_suffix(".fdt").name if fdt else data.astype("f4"),
        "chanlocs": np.array(places, [("labels", "O"), ("type", "O")]),
        "event": np.array(list(events), [("type", "O"), ("latency", "O"), ("duration", "O")]),
    } | changes
    if fdt:
        data.T.astype("<f4").tofile(path.with_suffix(".fdt"))
    savemat(path, {"EEG": dataset} if nested else dataset, appendmat=False)
    return path
