"""A benchmark that needs no data: procedural props, with synthetic reference motion."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ....coda_core.contract import MODEL_FPS, Hand, Prop, Request, Step
from ....coda_core.errors import CodaError
from ....coda_core.geometry.rigid import joint_poses
from ....coda_core.props import KINDS, make_prop, placed
from ....coda_core.props.settings import Split
from ....coda_core.props.shapes import moved
from ....coda_core.script.limits import segments_of
from .clips import Benchmark, Case, kept_clip
from .scripted import scripted_clip

NAME = "procedural"
JOINTED_TASKS = {
    "open the {}": (Step("open"),),
    "open the {} halfway": (Step("open", amount=0.5),),
    "close the {}": (Step("close"),),
    "use the {}": (Step("use"),),
}
RIGID_TASKS = {
    "lift the {}": (Step("lift"),),
    "use the {}": (Step("use"),),
    "lift the {} and put it down": (Step("lift"), Step("put_down")),
}
HANDS: dict[Hand, str] = {"left": "the left hand", "right": "the right hand", "both": "both hands"}
TWO_HANDED = ("chest", "pot", "carton", "toolbox")
EVALUATOR_FIRST = 1_000_000  # past the props that a pack trains on
LONGEST, SPARE = 12, 1  # seconds
NOTE = (
    "The reference is synthetic, not motion capture: scripted motion of held-out procedural props, with a "
    "fitted grip and a body posed by inverse kinematics on the steps of the starter's body prior. "
    "These figures do not compare with the paper's."
)


def procedural_benchmark(numbers: range, evaluator_clips: int, work: Path) -> Benchmark:
    """Held-out props to test on, and props of the training kind for the evaluator."""
    folder = work / NAME / "reference"
    test = [procedural_case(number, "held_out", folder) for number in numbers]
    train = [procedural_case(EVALUATOR_FIRST + number, "train", folder) for number in range(evaluator_clips)]
    return Benchmark(NAME, "Synthetic reference", NOTE, test, lambda: train)


def procedural_case(number: int, split: Split, folder: Path) -> Case:
    """Its reference is made when first asked for, and kept in `folder`."""
    rng = np.random.default_rng([number, 2])
    made = placed(make_prop(number, split, KINDS[number % len(KINDS)]), rng)
    tasks = JOINTED_TASKS if made.prop.joint else RIGID_TASKS
    hands = list(HANDS)[: 2 + (made.kind in TWO_HANDED)]
    # Each round of the kinds takes the next task, so that few cases still have many captions.
    turn = number // len(KINDS) + number % len(KINDS)
    task, hand = list(tasks)[turn % len(tasks)], hands[rng.integers(len(hands))]
    caption = f"{task.format(made.kind.replace('_', ' '))} with {HANDS[hand]}"
    steps = tuple(replace(step, hand=hand, text=caption) for step in tasks[task])
    request = _timed(Request(_set_for(made.prop, steps[0]), steps, 0, MODEL_FPS, number))
    name = f"{split}_{number}"
    # With the request's own seed, a reference would share its random choices with the clips that it judges.
    references = (
        partial(kept_clip, folder / file, partial(scripted_clip, replace(request, seed=number + offset)))
        for file, offset in ((f"{name}.npz", 2**31), (f"{name}.retake.npz", 2**30))
    )
    return Case(name, caption, request, *references)


def _set_for(prop: Prop, step: Step) -> Prop:
    """With its part shut, or mostly open if the step closes it."""
    if (joint := prop.joint) is None:
        return prop
    return with_part_at(prop, joint.closed + 0.7 * (joint.opened - joint.closed) * (step.action == "close"))


def with_part_at(prop: Prop, value: float) -> Prop:
    """A jointed prop that stands with its joint at `value`."""
    assert prop.part is not None and prop.joint is not None
    joint = replace(
        prop.joint, closed=min(prop.joint.closed - value, 0), opened=max(prop.joint.opened - value, 0)
    )
    return replace(prop, part=moved(prop.part, joint_poses(joint, value)), joint=joint)


def _timed(request: Request) -> Request:
    """A little longer than the least that its steps need."""
    for seconds in range(2, LONGEST):
        try:
            segments_of(replace(request, frames=round(seconds * MODEL_FPS)))
            break
        except CodaError:
            continue
    return replace(request, frames=math.ceil((seconds + SPARE) * MODEL_FPS))
