"""New meshes and materials."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from .changes import created

Colour = tuple[float, float, float]


def new_mesh(undo: ExitStack, name: str, vertices: np.ndarray, faces: np.ndarray) -> bpy.types.Mesh:
    mesh = created(undo, bpy.data.meshes, name)
    mesh.vertices.add(len(vertices))
    mesh.vertices.foreach_set("co", vertices.astype(np.float32).ravel())
    mesh.loops.add(faces.size)
    mesh.loops.foreach_set("vertex_index", faces.astype(np.int32).ravel())
    mesh.polygons.add(len(faces))
    mesh.polygons.foreach_set("loop_start", np.arange(len(faces), dtype=np.int32) * faces.shape[1])
    mesh.shade_flat()
    mesh.update(calc_edges=True)
    return mesh


def new_material(undo: ExitStack, name: str, colour: Colour, roughness: float) -> bpy.types.Material:
    material = created(undo, bpy.data.materials, name)
    material.diffuse_color, material.roughness = (*colour, 1), roughness
    shader = shader_node(material, "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = (*colour, 1)
    shader.inputs["Roughness"].default_value = roughness
    return material


def shader_node(block: bpy.types.Material | bpy.types.World, kind: str) -> bpy.types.Node:
    """Found by its type, since its name follows the interface's language."""
    if bpy.app.version < (5, 0, 0):
        block.use_nodes = True
    return next(node for node in block.node_tree.nodes if node.type == kind)
