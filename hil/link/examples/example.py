#!/usr/bin/env python3
"""A whole target in Python, on standard input and output: put your estimator in place of Nudge.

rangerig run walk --target 'exec:python3 example.py' --set gain=0.3
"""

import math
import os
import struct
import sys
import zlib
from collections.abc import Iterator

HELLO, DESCRIBE, SELECT, SETTING, ANCHOR, CALIBRATION, START, STEPS, FINISH = range(1, 10)
ANSWER, REFUSED, DAMAGED, NO_SESSION = range(128, 132)
NEEDS_IMU = False
PARAMETERS = [("gain", "", 0.05, 0.0, 1.0)]  # Name, unit, default, lowest, highest.


class Nudge:
    """Moves the position part of the way towards each range's circle, in the plane."""

    def __init__(self, settings: dict[str, float]) -> None:
        self.gain = settings.get("gain", 0.0)
        self.position_m = complex(1, 1)
        self.ranges = 0

    def imu(self, time_ns: int, rate_radps: list[float], force_mps2: list[float]) -> None:
        """Is called only if NEEDS_IMU."""

    def range(self, time_ns: int, anchor_m: list[float], range_m: float) -> float:
        """Returns the innovation."""
        self.ranges += 1
        away_m = self.position_m - complex(*anchor_m[:2])
        innovation_m = range_m - abs(away_m)
        gain = 1 if self.ranges <= 30 else self.gain  # Bold until it has found its place.
        self.position_m += gain * innovation_m * away_m / (abs(away_m) + 1e-6)
        return innovation_m

    def estimate(self, time_ns: int) -> list[float] | None:
        """Position and velocity, or None while there is none."""
        if self.ranges <= 30:
            return None
        return [self.position_m.real, self.position_m.imag, 0, 0, 0, 0]


def text(value: str) -> bytes:
    return bytes([len(value.encode())]) + value.encode()


def steps(estimator: Nudge, data: bytes) -> Iterator[bytes]:
    while data:
        kind, time_ns = struct.unpack_from("<Bq", data)
        if kind == 1:
            values = list(struct.unpack_from("<6f", data, 9))
            estimator.imu(time_ns, values[:3], values[3:])
            yield bytes(4)
            data = data[33:]
        elif kind == 2:
            _, *anchor_m, _, range_m, _, _, given = struct.unpack_from("<H7fH", data, 9)
            innovation_m = estimator.range(time_ns, anchor_m, range_m)
            yield struct.pack("<I4fB", 0, range_m, innovation_m, math.nan, 1, 0)
            data = data[41 + 4 * given.bit_count() :]
        else:
            state = estimator.estimate(time_ns)
            yield struct.pack("<IBBI6f52x", 0, state is not None, 0, 0, *(state or [0] * 6))
            data = data[9:]


class Target:
    def __init__(self) -> None:
        self.settings: dict[str, float] = {}
        self.estimator = Nudge({})

    def answer(self, kind: int, data: bytes) -> bytes:
        if kind == HELLO:
            return struct.pack("<3HB", 4096, 4096, 0, 1) + text("example in Python") + text("")
        if kind == DESCRIBE and data[1] == 255:
            return bytes([NEEDS_IMU, len(PARAMETERS)]) + text("nudge")
        if kind == DESCRIBE:
            name, unit, *numbers = PARAMETERS[data[1]]
            return struct.pack("<3f2x", *numbers) + text(name) + text(unit)
        if kind == SETTING:
            index, value = struct.unpack("<Bf", data)
            self.settings[PARAMETERS[index][0]] = value
        if kind == START:
            self.estimator = Nudge(self.settings)
        if kind == STEPS:
            return b"".join(steps(self.estimator, data))
        return bytes({START: 4, FINISH: 12}.get(kind, 0))


def frames() -> Iterator[bytes]:
    """The sound frames on standard input; the host sends a damaged one again."""
    rest = b""
    while chunk := os.read(0, 65536):
        *whole, rest = (rest + chunk).split(b"\x7e")
        for frame in whole:
            frame = frame.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")
            if len(frame) >= 10 and frame[-4:] == struct.pack("<I", zlib.crc32(frame[:-4])):
                yield frame[:-4]


def main() -> None:
    target = Target()
    last = b""
    for request in frames():
        if request[2:6] != last[2:6]:  # A request that is repeated gets the same answer.
            last = bytes([1, ANSWER]) + request[2:6] + target.answer(request[1], request[6:])
        frame = last + struct.pack("<I", zlib.crc32(last))
        frame = frame.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e")
        sys.stdout.buffer.write(b"\x7e" + frame + b"\x7e")
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
