"""The figures of life of a generated clip."""

from __future__ import annotations

from ....coda_core.body.kinematics import forward_kinematics
from ....coda_core.body.rotations import tensor
from ....coda_core.body.skeleton import INDEX
from ....coda_core.body.skin import free_skin
from ....coda_core.contract import Request, Result
from ....coda_core.geometry.rigid import transform
from ....coda_core.script.limits import segments_of
from .joints import Figures, joints_of
from .strokes import moving_part, stroke_figures
from .walking import walk_figures
from .working import work_figures


def life_of(request: Request, result: Result) -> list[Figures]:
    """The body's figures, and then each stroke's. For a request with steps, at 30 fps."""
    rest = (request.skin or free_skin()).joints
    places = forward_kinematics(tensor(result.rotations), tensor(result.pelvis), tensor(rest))[1].numpy()
    joints = joints_of({name: places[:, number] for name, number in INDEX.items()})
    found = [walk_figures(joints, any(step.walk for step in request.steps)) | work_figures(joints)]
    for segment in (segment for segment in segments_of(request) if not segment.step.walk):
        middle = getattr(request.prop, segment.target).vertices.mean(0, keepdims=True)
        path = transform(result.track[segment.target][segment.first : segment.last + 1], middle)[:, 0]
        if (stroke := moving_part(path)) is not None:
            found.append(stroke_figures(stroke, free=segment.target == "base"))
    return found
