"""Movesense's JSON: packets of several samples, each with the time of its first in milliseconds."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from harbench.errors import HarbenchError

TITLE = "Movesense"
_SENSORS = {"ArrayAcc": ("acc", "m/s2"), "ArrayGyro": ("gyro", "deg/s")}

Packet = dict[str, Any]


def has_packets(content: bytes) -> bool:
    """Return whether this JSON, or its start, has a packet's list of samples."""
    return bool(re.search(rb'"Array(Acc|Gyro)"\s*:\s*\[', content))


def tables(value: Any, place: str) -> dict[str, list[list[Any]]]:
    """Return a header and rows for each kind of packet, however deep an app has put the packets."""
    by_sensors: dict[tuple[str, ...], list[Packet]] = defaultdict(list)
    for packet in _packets(value):
        by_sensors[tuple(key for key in _SENSORS if packet.get(key))].append(packet)
    return {
        " and ".join(_SENSORS[key][0] for key in keys): _rows(packets, keys, place)
        for keys, packets in by_sensors.items()
    }


def _packets(value: Any) -> Iterator[Packet]:
    if isinstance(value, dict) and any(value.get(key) for key in _SENSORS):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _packets(inner)


def _rows(packets: list[Packet], keys: tuple[str, ...], place: str) -> list[list[Any]]:
    stamps = np.array([each.get("Timestamp", each.get("timestamp")) for each in packets], float)
    counts = np.array([len(packet[keys[0]]) for packet in packets])
    steps = np.diff(stamps) / counts[:-1]
    if not (steps > 0).any():
        raise HarbenchError(
            f"{place}: its packets do not show their rate, which takes two with a rising "
            "Timestamp. Export a longer recording."
        )
    # A packet's samples reach up to the next packet, unless packets were lost between them.
    usual = np.percentile(steps[steps > 0], 25)
    steps = np.append(np.where(np.abs(steps / usual - 1) < 0.25, steps, usual), usual)
    sensors = [_SENSORS[key] for key in keys]
    rows: list[list[Any]] = [
        ["time (ms)", *(f"{name} {axis} ({unit})" for name, unit in sensors for axis in "xyz")]
    ]
    for packet, stamp, step in zip(packets, stamps.tolist(), steps.tolist(), strict=True):
        for index in range(len(packet[keys[0]])):
            row = [stamp + index * step]
            for key in keys:
                sample = packet[key][index] if index < len(packet[key]) else {}
                row += [sample.get(axis) for axis in "xyz"]
            rows.append(row)
    return rows
