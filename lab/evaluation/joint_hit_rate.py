"""How often geometry alone recovers the joints of procedural props. Run as a module for a table."""

from __future__ import annotations

import time

import numpy as np

from ...coda_core.contract import Joint, Mesh
from ...coda_core.geometry.joints import find_joint
from ...coda_core.geometry.rigid import joint_poses, transform
from ...coda_core.props.catalogue import KINDS, make_prop, placed
from ...coda_core.props.settings import Split

JOINTED = tuple(kind for kind in KINDS if make_prop(0, kind=kind).prop.joint)
SHUT_WITHIN = {"hinge": np.radians(1), "slide": 0.005}
SEEDS = range(1000, 1050)


def is_hit(found: Joint | None, true: Joint, part: Mesh) -> bool:
    """The same kind and direction, the same path within 5% of the part's size, and about the same range."""
    if found is None or found.kind != true.kind or found.axis @ true.axis < 0.999:
        return False
    ends = np.array([found.closed, found.opened])
    ours, theirs = (transform(joint_poses(joint, ends), part.vertices) for joint in (found, true))
    strays = np.linalg.norm(ours - theirs, axis=-1).max() / np.linalg.norm(np.ptp(part.vertices, axis=0))
    travel = (found.opened - found.closed) / (true.opened - true.closed)
    return bool(
        strays < 0.05 and abs(found.closed - true.closed) < SHUT_WITHIN[true.kind] and 0.75 < travel < 1.3
    )


def finds(seed: int, split: Split, kind: str) -> bool:
    """Is the joint of this prop, placed at random, found with no evidence?"""
    prop = placed(make_prop(seed, split, kind), np.random.default_rng(seed)).prop
    if prop.part is None or prop.joint is None:
        raise ValueError(f"A {kind} has no joint; choose from {', '.join(JOINTED)}.")
    return is_hit(find_joint(prop.base, prop.part, obstacles=prop.obstacles), prop.joint, prop.part)


def main() -> None:
    print(f"| Kind | Train, of {len(SEEDS)} | Held out, of {len(SEEDS)} | Seconds each |\n|---|---|---|---|")
    for kind in JOINTED:
        start = time.process_time()
        train = sum(finds(seed, "train", kind) for seed in SEEDS)
        held_out = sum(finds(seed, "held_out", kind) for seed in SEEDS)
        seconds = (time.process_time() - start) / (2 * len(SEEDS))
        print(f"| {kind} | {train} | {held_out} | {seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main()
