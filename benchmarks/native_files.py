"""Writes simulated signals in the devices' own formats, from the makers' descriptions."""

import struct
import zipfile
from datetime import datetime, timedelta

import numpy as np

START = datetime(2024, 3, 14, 10)
START_S = (START - datetime(1970, 1, 1)).total_seconds()


def cwa_blocks(acceleration, gyroscope=None, packed=True, true_hz=100.0, first=0):
    """At a nominal 100 Hz, from block `first` on. The gyroscope is in deg/s."""
    count = 40 if gyroscope is not None else 120 if packed else 80
    blocks = len(acceleration) // count
    words = np.zeros((blocks, 256), "<u2")
    words[:, :2] = np.frombuffer(b"AX\xfc\x01", "<u2")
    number = first + np.arange(blocks)
    # The stamp is that of a later sample, whose index is moved to the whole second.
    ticks = np.round((START_S + (number * count + 25) / true_hz) * 32768).astype(np.int64)
    moment, fraction = (ticks // 32768).astype("M8[s]"), ticks % 32768
    months, days = moment.astype("M8[M]"), moment.astype("M8[D]")
    second, month = (moment - days).astype(int), months.astype(int)
    stamp = (
        (month // 12 - 30) << 26 | (month % 12 + 1) << 22 | ((days - months).astype(int) + 1) << 17
    )
    stamp |= second // 3600 << 12 | second // 60 % 60 << 6 | second % 60
    words[:, 2] = 0x8000 | fraction
    words[:, 5:9] = np.column_stack([number, stamp]).astype("<u4").view("<u2")
    words[:, 13] = (25 - fraction * 100 // 32768).astype("<i2").view("<u2")
    words[:, 14] = count
    acceleration = acceleration[: blocks * count]
    if gyroscope is not None:
        words[:, 9], words[:, 12] = 4 << 13 | 3 << 10, 0x624A
        counts = np.hstack([gyroscope[: blocks * count] * 32768 / 1000, acceleration * 4096])
        data = counts.round().astype("<i2")
    elif packed:
        words[:, 12] = 0x304A
        exponent = np.searchsorted([1.99, 3.98, 7.96], np.abs(acceleration).max(axis=1))
        x, y, z = np.round(acceleration.T * 256 / 2**exponent).astype(int) & 1023
        data = (exponent << 30 | z << 20 | y << 10 | x).astype("<u4")
    else:
        words[:, 12], data = 0x324A, np.round(acceleration * 256).astype("<i2")
    words[:, 15:255] = data.reshape(-1).view("<u2").reshape(blocks, 240)
    words[:, 255] = -words.sum(axis=1, dtype=int) % 65536
    return words.tobytes()


def cwa(*arguments, **options):
    gyroscope = len(arguments) > 1
    header = bytearray(b"MD\xfc\x03" + (b"\x64" if gyroscope else b"\0") + b"\xff" * 1019)
    header[35:37] = (3 if gyroscope else 255), 0x4A
    return bytes(header) + cwa_blocks(*arguments, **options)


def old_cwa(acceleration, true_hz=100.0, packed=True, phase_s=0.0):
    """The oldest layout: a rate code of 0, stamps in whole seconds, and no checksum."""
    content = cwa(acceleration, packed=packed)
    words = np.frombuffer(content, "<u2", offset=1024).reshape(-1, 256).copy()
    for block, own in enumerate(words):
        moment = START + timedelta(seconds=phase_s + block * int(own[14]) / true_hz)
        stamp = (moment.year - 2000) << 26 | moment.month << 22 | moment.day << 17
        stamp |= moment.hour << 12 | moment.minute << 6 | moment.second
        own[7:9] = stamp & 0xFFFF, stamp >> 16
    # Where later blocks have a fraction of a second, these have the device's number.
    words[:, 2], words[:, 13], words[:, 255] = 40_000, 100, 0
    words[:, 12] &= 0xFF00
    return content[:1024] + words.tobytes()


GAINS, OFFSETS = np.array([25875, 25734, 25538]), np.array([439, -662, -3056])


def geneactiv_pages(acceleration, rate_hz=100, first=0):
    counts = np.round((acceleration * GAINS + OFFSETS) / 100).astype(int) & 4095
    cells = counts[:, 0] << 36 | counts[:, 1] << 24 | counts[:, 2] << 12 | 4
    digits = cells.astype(">u8").view("u1").reshape(-1, 8)[:, 2:].tobytes().hex().upper()
    pages = []
    for page in range(len(counts) // 300):
        moment = START + timedelta(seconds=(first + page) * 300 / rate_hz)
        pages.append(
            "Recorded Data\r\nDevice Unique Serial Code:000001\r\n"
            f"Sequence Number:{first + page}\r\n"
            f"Page Time:{moment:%Y-%m-%d %H:%M:%S}:{moment.microsecond // 1000:03}\r\n"
            "Unassigned:\r\nTemperature:21.5\r\nBattery voltage:4.1\r\nDevice Status:Recording\r\n"
            f"Measurement Frequency:{rate_hz}\r\n{digits[3600 * page : 3600 * (page + 1)]}\r\n"
        )
    return "".join(pages).encode()


def geneactiv(acceleration, rate_hz=100, pages=None):
    calibration = [
        line
        for axis, gain, offset in zip("xyz", GAINS, OFFSETS, strict=True)
        for line in (f"{axis} gain:{gain}", f"{axis} offset:{offset}")
    ]
    lines = ["Device Identity", "Device Unique Serial Code:000001", "Device Type:GENEActiv"]
    lines += [*[""] * 15, "Configuration Info", f"Measurement Frequency:{rate_hz} Hz", "", ""]
    lines += ["Time Zone:GMT +01:00", *[""] * 23, "Calibration Data", *calibration, "Volts:300"]
    lines += [
        "Lux:800",
        "",
        "Memory Status",
        f"Number of Pages:{pages or len(acceleration) // 300}",
        "",
        "",
    ]
    return "\r\n".join(lines).encode() + geneactiv_pages(acceleration, rate_hz)


def twelve_bits(counts):
    """In the order y, x, z."""
    return bytes.fromhex(
        (digits := "".join(f"{each & 4095:03x}" for each in counts[:, [1, 0, 2]].ravel()))
        + "0" * (len(digits) % 2)
    )


def record(kind, second, payload):
    start = struct.pack("<BBIH", 0x1E, kind, int(START_S + second), len(payload)) + payload
    return start + bytes([~int(np.bitwise_xor.reduce(np.frombuffer(start, "u1"))) & 255])


SCALE = record(21, 0, bytes.fromhex("0000370000004009"))
"""The parameter that means 256 counts to a g, from the maker's example."""


def records(acceleration, rate_hz=100, packed=False, first=0):
    """A record for each second."""
    seconds = np.round(acceleration * 256).astype("<i2").reshape(-1, rate_hz, 3)
    return [
        record(0, first + at, twelve_bits(each))
        if packed
        else record(26, first + at, each.tobytes())
        for at, each in enumerate(seconds)
    ]


def gt3x(path, content, member="log.bin", method=zipfile.ZIP_DEFLATED, **changed):
    info = {
        "Serial Number": "TAS1H00000001" if member == "log.bin" else "NEO1C00000001",
        "Firmware": "1.7.2",
        "Sample Rate": 100,
        "Start Date": int(START_S + 62_135_596_800) * 10**7,
        "TimeZone": "-04:00:00",
        **({"Acceleration Scale": "256.0"} if member == "log.bin" else {}),
    } | {key.replace("_", " "): value for key, value in changed.items()}
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
        archive.writestr(member, content)
        archive.writestr("info.txt", "".join(f"{key}: {each}\r\n" for key, each in info.items()))
    return path
