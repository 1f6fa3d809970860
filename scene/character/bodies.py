"""Which body a run is for, and the rig that its result lands on."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.body.shape import (
    FreeShape,
    Shape,
    SmplxJob,
    SmplxShape,
    read_shape,
    shape_text,
    shaped_skin,
    smplx_job,
)
from ...coda_core.body.skeleton import JOINTS
from ...coda_core.body.skin import Skin
from ...coda_core.body.t_pose import from_own_rest, t_pose_turns, t_posed
from ...coda_core.errors import CodaError
from ..blender.actions import check_can_key
from ..blender.changes import in_scene
from ..blender.layers import seat_of
from ..blender.slices import Steps, sliceable
from .leftovers import check_plays_in_full
from .reading import Character, identity, read_character
from .rig import add_character, is_ours, reshape, rest_scale, shape_of
from .rig_skin import read_skin, skin_object

HER_RIG = "character"  # a take's `body`, in place of a shape


@dataclass(frozen=True)
class Body:
    shape: Shape | None  # None for a rig of hers
    rest: Skin | None  # in the rig's rest pose; None until the worker has loaded it
    character: Character | None = None  # her rig

    @property
    def hers(self) -> tuple[Any, ...]:
        """Her rig's `identity`; empty for ours."""
        return self.character.identity if self.character else ()

    def solved_skin(self) -> Skin | None:
        """For a Request."""
        if isinstance(self.shape, FreeShape):
            return None if self.shape == FreeShape() else self.rest
        return self.rest and t_posed(self.rest.grounded()).grounded()

    def t_pose_turns(self) -> np.ndarray:
        """World rotations (52, 3, 3) from the rig's rest pose to the solver's."""
        assert self.rest
        return (
            np.tile(np.eye(3), (len(JOINTS), 1, 1))
            if isinstance(self.shape, FreeShape)
            else t_pose_turns(self.rest)
        )

    def rig_rotations(self, solved: np.ndarray) -> np.ndarray:
        """A Result's rotations, counted from the rig's rest pose."""
        assert self.rest
        return solved if isinstance(self.shape, FreeShape) else from_own_rest(self.rest, solved)


def chosen_shape(settings: Any) -> Shape:
    """Rounded, since Blender keeps single precision and the default must stay the default."""
    if settings.body_model == "SMPLX":
        return SmplxShape(settings.gender.lower(), tuple(round(beta, 5) for beta in settings.betas))
    return FreeShape(round(settings.height, 3), round(settings.build, 3))


def wanted_shape(settings: Any, revises: bool) -> Shape | None:
    """Re-optimize keeps the body of its take, whatever the panel says by now."""
    if revises:
        return None if settings.take.body == HER_RIG else read_shape(settings.take.body)
    return None if in_scene(settings.id_data, settings.character) else chosen_shape(settings)


def body_changed(settings: Any) -> bool:
    """Whether Generate would use another body than the takes have. Cheap enough for a panel."""
    shape = wanted_shape(settings, False)
    differs = shape != wanted_shape(settings, True) or (shape is None and settings.character != settings.rig)
    return bool(settings.take.format) and differs


def target_rig(scene: bpy.types.Scene, revises: bool) -> bpy.types.Object | None:
    """The rig that a run will key. None if ours has yet to be added."""
    settings = scene.coda
    if wanted_shape(settings, revises):
        return our_rig(scene)
    rig = settings.rig if revises else settings.character
    if not in_scene(scene, rig) or (revises and is_ours(rig)):
        raise CodaError("The take's character is no longer in the scene; generate a new take.")
    if rig.type != "ARMATURE" or is_ours(rig):
        raise CodaError(f"'{rig.name}' cannot be the Character; pick a humanoid armature of your own.")
    return rig


def our_rig(scene: bpy.types.Scene) -> bpy.types.Object | None:
    rig = scene.coda.rig
    return rig if in_scene(scene, rig) and is_ours(rig) else None


@sliceable
def read_body(scene: bpy.types.Scene, revises: bool) -> Steps[Body]:
    shape, rig = wanted_shape(scene.coda, revises), target_rig(scene, revises)
    if rig is None:
        return Body(shape, shaped_skin(shape) if isinstance(shape, FreeShape) else None)
    check_can_key(rig)
    if shape is None:
        check_plays_in_full(rig, layered=seat_of(rig, scene.coda.take.action) is not None)
        return (yield from her_body.steps(scene, rig))
    scale = rest_scale(rig)
    if isinstance(shape, FreeShape):
        return Body(shape, shaped_skin(shape))
    built = shape_of(rig) == shape and skin_object(scene, rig)  # then the model's file is not needed
    return Body(shape_of(rig), read_skin(scene, rig, scale)) if built else Body(shape, None)


def model_to_load(body: Body, folder: str, revises: bool) -> tuple[Body, SmplxJob | None]:
    """The job for a SMPL-X skin that the scene lacks, or has in another version than the folder's."""
    if not isinstance(shape := body.shape, SmplxShape):
        return body, None
    if not body.rest:
        job = smplx_job(folder, shape)
    else:
        try:
            job = smplx_job(folder, replace(shape, version=""))
        except CodaError:
            return body, None
        if revises or not (job.version and shape.version) or job.version == shape.version:
            return body, None
    return replace(body, shape=replace(shape, version=job.version or shape.version)), job


@sliceable
def her_body(scene: bpy.types.Scene, rig: bpy.types.Object) -> Steps[Body]:
    character = yield from read_character.steps(scene, rig)
    return Body(None, character.rest, character)


def rig_for(undo: ExitStack, scene: bpy.types.Scene, body: Body) -> bpy.types.Object:
    """Adds or reshapes ours, if it must."""
    if body.hers:
        hers = next((obj for obj in scene.objects if obj.session_uid == body.hers[0]), None)
        if hers is None or identity(hers) != body.hers:
            raise CodaError("The character changed during the run, so the result was dropped; run it again.")
        return hers
    assert body.shape and body.rest
    rig = our_rig(scene)
    if rig is None:
        return add_character(undo, scene, body.shape, body.rest)
    if shape_text(shape_of(rig)) != shape_text(body.shape):  # the version counts too
        reshape(undo, scene, rig, body.shape, body.rest)
    return rig
