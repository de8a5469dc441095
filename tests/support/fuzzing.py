"""Seeded damage to bytes and to JSON, and how long to go on with it."""

import itertools
import json
import os
import random
import time

SEED = os.environ.get("FUZZ_SEED", "1")
SECONDS = float(os.environ.get("FUZZ_SECONDS", "0"))

_BYTES = (
    b"\r\n",
    b"\n",
    b"\r",
    b"\0",
    b" ",
    b":",
    b"0",
    b"9" * 20,
    b"-1",
    b"\xff",
    b"\r\n\r\n",
    b"HTTP/1.1 200 OK\r\n",
)
_VALUES = (None, True, 0, -1, 1.5, 10**30, -(10**19), 1e300, "", " ", "0", "-1", "NaN", "1e999999", "x", "é\0", [], {})


def cases(name, count, share):
    """A generator for each case, with the case's name: `count` of them, or for this share of FUZZ_SECONDS."""
    end = time.monotonic() + SECONDS * share
    for number in itertools.count():
        if number >= count and time.monotonic() >= end:
            print(f"{name}: {number} cases")
            return
        yield random.Random(case := f"{SEED}-{name}-{number}"), case


def damaged_bytes(rng, data):
    for _ in range(rng.choice((1, 1, 2, 4))):
        at = rng.randrange(min(len(data), rng.choice((200, len(data)))) + 1)
        before, after, length = data[:at], data[at:], rng.choice((1, 1, 2, 8, 40))
        data = before + rng.choice(
            (b"", after[length:], after[:length] + after, rng.randbytes(1) + after[1:], rng.choice(_BYTES) + after)
        )
    return data


def damaged_json(rng, data):
    try:
        root = [json.loads(data)]
    except ValueError:
        return damaged_bytes(rng, data)
    for _ in range(rng.choice((0, 1, 1, 1, 3))):
        holder, key = rng.choice(list(_places(root)))
        if holder is not root and rng.random() < 0.25:
            del holder[key]
        else:
            holder[key] = json.loads(json.dumps(rng.choice((*_VALUES, [holder[key]], str(holder[key])))))
    text = json.dumps(root[0]).encode()
    return damaged_bytes(rng, text) if rng.random() < 0.1 else text


def pieces(rng, data):
    cuts = sorted(rng.randrange(len(data) + 1) for _ in range(rng.choice((0, 0, 1, 5))))
    return [data[start:end] for start, end in itertools.pairwise([0, *cuts, len(data)]) if end > start]


def _places(holder):
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        yield holder, key
        if isinstance(value, dict | list):
            yield from _places(value)
