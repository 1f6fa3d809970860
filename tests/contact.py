"""A real take's grip and feet, measured on the character's own skin as the scene shows it."""

import bpy
import characters
import igl
import numpy as np
from coda.coda_core.body.skeleton import INDEX
from scenes import vertices


def owners(rig):
    """The joint that each vertex of its first mesh belongs to."""
    mesh, groups = characters.meshes(rig)[0], characters.truth(rig)["groups"]
    heaviest = (max(vertex.groups, key=lambda entry: entry.weight).group for vertex in mesh.data.vertices)
    return np.array([groups[mesh.vertex_groups[group].name] for group in heaviest])


def check_clip(rig, held, faces, digits=2):
    """`digits` touch `held` while it moves, no skin is 8 mm inside it, and the feet stand on the floor."""
    take, owner, mesh = bpy.context.scene.coda.take, owners(rig), characters.meshes(rig)[0].name
    frames = range(take.first_frame, take.first_frame + take.frames)
    skins, solids = zip(*((vertices(mesh, frame), vertices(held)) for frame in frames), strict=True)
    moving = np.flatnonzero(np.abs(np.diff(solids, axis=0)).max((1, 2)) > 0.003)
    assert len(moving) > 5
    hand = np.array([INDEX[name] >= INDEX["left_wrist"] for name in owner])
    for frame in moving:
        points = skins[frame][hand]
        gaps = np.sqrt(igl.point_mesh_squared_distance(points, solids[frame], faces)[0])
        assert len({name.rstrip("123") for name in owner[hand][gaps < 0.005]}) >= digits
        assert gaps[igl.winding_number(solids[frame], faces, points) > 0.5].max(initial=0) < 0.008
    skins = np.array(skins)
    assert np.abs(skins[..., 2].min(1)).max() < 0.02
    for side in ("left", "right"):
        foot = skins[:, np.isin(owner, [f"{side}_ankle", f"{side}_foot"])]
        down = (foot[1:, :, 2] < 0.005) & (foot[:-1, :, 2] < 0.005)
        speeds = np.where(down, np.linalg.norm(np.diff(foot[..., :2], axis=0), axis=-1), np.inf).min(1)
        assert speeds[down.any(1)].mean() * bpy.context.scene.render.fps < 0.02
