"""A moving part for a prop that was modelled as one mesh."""

from __future__ import annotations

import bpy
from mathutils import Matrix

from ...coda_core.errors import CodaError


def separate_selected_faces(obj: bpy.types.Object) -> bpy.types.Object:
    """Moves the selected faces of a mesh in Edit mode to a child object, and ends in Object mode."""
    if len(bpy.context.objects_in_mode) > 1:
        raise CodaError("Several objects are in Edit mode; edit only the prop.")
    if obj.data.users - obj.data.use_fake_user > 1:
        raise CodaError(f"Other objects share the mesh of '{obj.name}'; make it single-user first.")
    obj.update_from_editmode()
    if not 0 < obj.data.total_face_sel < len(obj.data.polygons):
        raise CodaError(
            "Select the faces of the piece that moves, and leave the rest of the prop unselected."
        )
    before = set(bpy.data.objects)
    bpy.ops.mesh.separate(type="SELECTED")
    bpy.ops.object.mode_set(mode="OBJECT")
    (part,) = set(bpy.data.objects) - before
    # It is a copy of the object, and from now on gets all that motion from its parent.
    part.name = f"{obj.name} Part"
    part.animation_data_clear()
    part.constraints.clear()
    part.parent, part.parent_type = obj, "OBJECT"
    part.delta_location, part.delta_scale = (0, 0, 0), (1, 1, 1)
    part.delta_rotation_euler, part.delta_rotation_quaternion = (0, 0, 0), (1, 0, 0, 0)
    part.rotation_mode = "XYZ"
    part.lock_location = part.lock_rotation = (False, False, False)
    part.matrix_parent_inverse = part.matrix_basis = Matrix.Identity(4)
    return part
