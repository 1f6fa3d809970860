"""A take's steps, and what she has asked of them: where to stand, where to look, and another try.

It is kept in the take's memory, in frames at MODEL_FPS.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..contract import MODEL_FPS, Directions, Handle, StepSpan
from ..errors import CodaError
from ..numerics.curves import ease
from ..planning.holds import Hold
from ..script.retiming import new_frames

FORMAT = 1
LETTING_GO, GAP_SHARE = 32, 0.6  # the frames, and the share of the time to the next, that a step takes to end
BLEND = 8  # frames at either end of a rolled step, in which it comes to meet its neighbour
HAND_AWAY = 10  # frames from a grip at which another one no longer shows
SAME_HANDLE = 20  # frames


@dataclass
class Staging:
    steps: list[StepSpan] = field(default_factory=list)
    marks: list[Handle] = field(default_factory=list)  # the places to stand and to look that she has set
    rolls: np.ndarray = field(default_factory=lambda: np.zeros(1, int))  # how often each frame was rolled
    # What this run was asked, which is not kept.
    dragged: list[Handle] = field(default_factory=list)
    rolled: list[slice] = field(default_factory=list)

    def arrays(self) -> dict[str, np.ndarray]:
        outline = {
            "format": FORMAT,
            "steps": [vars(step) for step in self.steps],
            "marks": [vars(mark) | {"point": mark.point.tolist()} for mark in self.marks],
        }
        return {"staging": np.frombuffer(json.dumps(outline).encode(), np.uint8), "rolls": self.rolls}

    @staticmethod
    def recalled(memory: dict[str, np.ndarray], holds: Sequence[Hold]) -> Staging:
        """A take from before there were steps gets one for each hold."""
        outline = json.loads(memory["staging"].tobytes()) if "staging" in memory else {}
        if outline.get("format") != FORMAT:
            return Staging(steps_of_holds(holds, len(memory["motion.pelvis"])))
        marks = [Handle(**mark | {"point": np.array(mark["point"])}) for mark in outline["marks"]]
        return Staging([StepSpan(**step) for step in outline["steps"]], marks, memory["rolls"].copy())

    def retime(self, then: np.ndarray) -> None:
        """then: (T,) the old frame that each new one shows."""

        def now(frame: int) -> int:
            return min(round(float(new_frames(then, np.array(frame)))), len(then) - 1)

        self.steps = [replace(step, first=now(step.first), last=now(step.last)) for step in self.steps]
        self.steps = [step for step in self.steps if step.last > step.first]
        self.marks = [replace(mark, frame=now(mark.frame)) for mark in self.marks]
        self.rolls = self.rolls[then.round().astype(int).clip(0, len(self.rolls) - 1)]

    def frames_of(self, number: int, frames: int) -> slice:
        """A step's. The first and the last take in the idle frames beyond them."""
        last = self.steps[number].last if number < len(self.steps) - 1 else frames
        return slice(self.steps[number].first if number else 0, last)

    def step_at(self, frame: int, frames: int) -> slice:
        return self.frames_of(sum(step.first <= frame for step in self.steps[1:]), frames)

    def take(self, asked: Directions, fps: float, frames: int) -> None:
        """Her new wishes, on a clock that has been retimed. A rolled step forgets her marks in it."""
        self.rolls = self.rolls[np.arange(frames).clip(0, len(self.rolls) - 1)]
        for number in asked.rolled:
            if not 0 <= number < len(self.steps):
                raise CodaError(f"The take has no step {number + 1}; choose from 1 to {len(self.steps)}.")
            span = self.frames_of(number, frames)
            self.rolled.append(span)
            self.rolls[span] = self.rolls.max() + 1
            self.marks = [mark for mark in self.marks if not span.start <= mark.frame < span.stop]
        for handle in asked.handles:
            handle = replace(handle, frame=min(round(handle.frame * MODEL_FPS / fps), frames - 1))
            self.dragged.append(handle)
            if handle.kind != "grip":
                self.marks = [mark for mark in self.marks if not self._replaces(handle, mark, frames)] + [
                    handle
                ]

    def _replaces(self, new: Handle, old: Handle, frames: int) -> bool:
        if new.kind == old.kind == "look":
            return self.step_at(new.frame, frames) == self.step_at(old.frame, frames)
        return new.kind == old.kind and abs(new.frame - old.frame) < SAME_HANDLE

    def rolled_share(self, frames: int) -> np.ndarray:
        """(T,) how much of each frame a roll makes new. It is none outside the rolled steps."""
        clock, share = np.arange(frames), np.zeros(frames)
        for span in self.rolled:
            since = clock - span.start if span.start else np.inf
            until = span.stop - 1 - clock if span.stop < frames else np.inf
            share = np.maximum(share, ease(np.minimum(since, until) / BLEND))
        return share

    def rolls_grip(self, hold: Hold, frames: int) -> bool:
        """Whether the hold lies so far inside a rolled step that another grip leaves the others alone."""
        span = slice(max(0, hold.first - HAND_AWAY), hold.last + HAND_AWAY)
        return bool(self.rolled_share(frames)[span].min() > 0.99)


def tiled(works: Sequence[StepSpan], frames: int) -> list[StepSpan]:
    """Steps that join, from the frames of each one's own work. Each has its approach, and its letting go."""
    steps: list[StepSpan] = []
    for work, following in zip(works, [*works[1:], None], strict=True):
        after = min(
            GAP_SHARE * (following.first - work.last) if following else frames - 1 - work.last, LETTING_GO
        )
        first, last = steps[-1].last if steps else 0, int(work.last + after)
        steps += [StepSpan(work.label, first, last)] * (last > first)
    return steps


def steps_of_holds(holds: Sequence[Hold], frames: int) -> list[StepSpan]:
    return tiled([StepSpan(f"hold {n}", int(h.first), int(h.last)) for n, h in enumerate(holds, 1)], frames)
