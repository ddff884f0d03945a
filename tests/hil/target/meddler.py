"""Stands between rangerig and a target, and misbehaves: meddler.py MODE COMMAND..."""

import os
import random
import select
import struct
import subprocess
import sys
import time
import zlib

MODE = sys.argv[1]
RANDOM = random.Random(1)


def spawn():
    return subprocess.Popen(sys.argv[2:], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)


def spoil(data):
    """Drops, flips or repeats about one byte in 4,000, and splits what is left."""
    out = bytearray()
    for byte in data:
        roll = RANDOM.randrange(12000)
        out += bytes({0: [], 1: [byte ^ 1 << RANDOM.randrange(8)], 2: [byte] * 2}.get(roll, [byte]))
    cut = RANDOM.randrange(len(out) + 1)
    return [out[:cut], out[cut:]] + ([data] if RANDOM.random() < 0.01 else [])


def rewritten(data, change):
    frames = b""
    for frame in filter(None, data.split(b"\x7e")):
        body = change(frame.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")[:-4])
        body += struct.pack("<I", zlib.crc32(body))
        body = body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e")
        frames += b"\x7e" + body + b"\x7e"
    return frames


def answer_pieces(data):
    if MODE == "noisy":
        return spoil(data)
    if MODE == "version":
        return [rewritten(data, lambda body: b"\x02" + body[1:])]
    if MODE == "short":
        return [rewritten(data, lambda body: body[:-1])]
    if MODE == "nan":  # The examples' estimates end in zeros, which become a covariance of NaN.
        nan = bytes(60) + struct.pack("<f", float("nan"))
        return [rewritten(data, lambda body: body.replace(bytes(64), nan))]
    return [data]


def in_mid_run(target):
    if MODE == "dies":
        os.abort()
    if MODE == "resets":
        target.kill()
        return spawn()
    while MODE == "floods":
        os.write(1, b"overrun! " * 1000)
    while MODE == "hangs":
        time.sleep(1)
    return target


def main():
    target = spawn()
    with open("pids", "a") as file:
        print(os.getpid(), target.pid, file=file)
    requests = 0
    last = b"none"
    while True:
        if 0 in select.select([0, target.stdout], [], [])[0]:
            data = os.read(0, 65536)
            if not data:
                return
            requests += 1
            target = in_mid_run(target) if requests == 25 else target
            if MODE == "slow" and len(data) > 45 and last not in data:
                time.sleep(0.002 * len(data))
            last = data[: data.find(b"\x7e", 1)]
            for piece in spoil(data) if MODE == "noisy" else [data]:
                target.stdin.write(piece)
        else:
            for piece in answer_pieces(os.read(target.stdout.fileno(), 65536)):
                os.write(1, piece)


main()
