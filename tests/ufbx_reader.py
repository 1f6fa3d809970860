"""Reads an FBX file with ufbx, which shares no code with Blender.

It runs as a process of its own, since ufbx 0.0.5 crashes once one of its objects is released twice.
"""

import os
import pickle
import subprocess
import sys
from types import SimpleNamespace

import numpy as np

_held = []


def read_fbx(path, times=(), clip=0):
    """times: seconds into the clip. Positions come in metres and in Blender's axes."""
    done = subprocess.run(
        [sys.executable, __file__, path, *map(str, (clip, *times))], stdout=subprocess.PIPE, check=True
    )
    return pickle.loads(done.stdout)


class Held:
    """An object of ufbx's, of which nothing is ever released."""

    def __init__(self, value):
        self.value = value
        _held.append(value)

    def __getattr__(self, name):
        value = getattr(self.value, name)
        _held.append(value)
        return (
            Held(value)
            if type(value).__module__ != "builtins" and not isinstance(value, tuple | int)
            else value
        )

    def __iter__(self):
        return (Held(self.value[index]) for index in range(len(self.value)))

    def array(self):
        return np.array([item.value for item in self])


def _affine(matrix):
    return np.vstack([np.array(matrix).T, (0, 0, 0, 1)])


def _posed(scene, stack, time):
    """Each node's place, and each mesh's vertices under ufbx's own skinning."""
    right, up, front = (np.eye(3)[axis // 2] * (-1) ** (axis % 2) for axis in map(int, scene.settings.axes))
    to_blender = np.array([right, -front, up]) * scene.settings.unit_meters
    posed = Held(
        ufbx.evaluate_scene(scene.value, stack.anim.value, stack.time_begin + time, evaluate_skinning=True)
    )
    found = {}
    for node in posed.nodes:
        points = np.zeros((1, 3)) if node.mesh is None else node.mesh.skinned_position.values.array()
        if node.mesh is None or node.mesh.skinned_is_local:
            world = _affine(node.geometry_to_world)
            points = points @ world[:3, :3].T + world[:3, 3]
        found[node.name] = points @ to_blender.T
    return found


def _read(path, clip, times):
    scene = Held(ufbx.load_file(path))
    takes = [(stack.time_begin, stack.time_end) for stack in scene.anim_stacks]
    nodes = [node for node in scene.nodes if not node.is_root]
    return SimpleNamespace(
        takes=takes,
        fps=scene.settings.frames_per_second,
        unit=scene.settings.unit_meters,
        up="XYZ"[int(scene.settings.axes[1]) // 2],
        parents={node.name: node.parent.name for node in nodes},
        bones=[node.name for node in nodes if node.bone is not None],
        still={node.name: _affine(node.node_to_parent) for node in nodes},
        textures=[len(video.content) for video in scene.videos],
        texture_names=[video.relative_filename for video in scene.videos],
        clips=[stack.name for stack in scene.anim_stacks],
        meshes=[node.name for node in nodes if node.mesh is not None],
        poses=[_posed(scene, list(scene.anim_stacks)[clip], time) for time in times],
    )


if __name__ == "__main__":
    import ufbx

    sys.stdout.buffer.write(pickle.dumps(_read(sys.argv[1], int(sys.argv[2]), map(float, sys.argv[3:]))))
    sys.stdout.flush()
    os._exit(0)
