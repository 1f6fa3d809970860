"""How a shot's time grows with its steps and its length."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from ...coda_core.contract import MODEL_FPS, Quality
from ...coda_core.geometry.rigid import merge
from ...coda_core.pack import Pack
from ...coda_core.pipeline import generate
from ...coda_core.props.shapes import box, feet, lathe, shifted
from ...coda_core.shot import Act, Place, ShotRequest, Thing

JARS = (2, 4, 8)
TOP = 0.9


def pantry_request(jars: int, quality: Quality = "final") -> ShotRequest:
    """Jars go one by one from a counter to the table opposite: two steps each."""
    sides = {"Counter": (0.0, 0.5), "Table": (-2.7, -2.2)}
    things = [
        Thing(name, merge([box((-1, 1), y, (TOP - 0.04, TOP)), feet((-1, 1), y, TOP - 0.04, 0.06)]))
        for name, y in sides.items()
    ]
    jar, acts = lathe([(0.033, 0), (0.033, 0.15)], 20), []
    for i in range(jars):
        things.append(Thing(f"Jar {i}", shifted(jar, (0.23 * i - 0.8, 0.13, TOP))))
        acts += [Act("take", (f"Jar {i}",)), Act("put", (f"Jar {i}",), Place("on", "Table"))]
    start = np.array([0, -1.0, np.pi])
    return ShotRequest(tuple(things), {}, tuple(acts), None, MODEL_FPS, quality=quality, start=start)


def shot_rows(pack: Pack) -> Iterator[str]:
    for jars in JARS:
        request, began = pantry_request(jars), time.perf_counter()
        result = generate(request, pack, lambda share, stage: None)
        seconds, length, steps = (
            time.perf_counter() - began,
            len(result.pelvis) / MODEL_FPS,
            len(request.acts),
        )
        yield (
            f"A shot of {steps} steps and {jars} things, {length:.1f} s long: {seconds:.1f} s\n"
            f"  {seconds / steps:.2f} s a step, {seconds / length:.2f} s a second of clip; "
            f"the check {'fails' if result.check.problems else 'passes'}"
        )
