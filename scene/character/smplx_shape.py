"""A rig's body in SMPL-X's terms."""

from __future__ import annotations

import re

import bpy
import numpy as np

from ...coda_core.body.fitted import Y_UP
from ...coda_core.body.shape import GENDERS, SmplxShape
from .rig import PELVIS, is_ours, shape_of
from .rig_skin import skin_object

NEUTRAL_PELVIS = np.array([0.0031, -0.3514, 0.0120])  # of neutral SMPL-X at rest


def smplx_shape(scene: bpy.types.Scene, rig: bpy.types.Object) -> tuple[SmplxShape, np.ndarray]:
    """With where that shape's pelvis (3,) rests in the model, from which `trans` counts."""
    if is_ours(rig):
        shape = shape_of(rig)
        if isinstance(shape, SmplxShape):
            return shape, np.array(rig.data[PELVIS]) @ Y_UP
    elif body := skin_object(scene, rig):
        keys = body.data.shape_keys.key_blocks if body.data.shape_keys else ()
        values = {
            int(k.name[5:]): k.value * (not k.mute) for k in keys if re.fullmatch(r"Shape\d{3}", k.name)
        }
        betas = tuple(values.get(i, 0.0) for i in range(max(values, default=-1) + 1))
        gender = body.get("smplx_gender") or next((g for g in GENDERS if g in body.name), GENDERS[0])
        lift = 0, 0, body.get("smplx_bind_pose_height_offset", 0.0)
        pelvis = np.array(rig.data.bones["pelvis"].head_local) - lift
        version = str(body.get("smplx_version", ""))
        return SmplxShape(gender, betas or SmplxShape().betas, version), pelvis @ Y_UP
    return SmplxShape(), NEUTRAL_PELVIS
