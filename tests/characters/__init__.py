"""Skinned characters made from `anny`, as users bring them. Each builder adds one to the open scene.

A builder takes the height in metres and returns the armature, standing at the origin. Its options are
`legs` (0.85 for 15% shorter) and, except for Rigify, `low_poly` and `leg_ik`. `truth` reads the answer
that the product has to find for itself.
"""

from .building import meshes, rest_bones, truth
from .generated import rigify, rigify_default, rigify_metarig
from .imported import mixamo, nameless, unreal, vrm

__all__ = [
    "meshes", "mixamo", "nameless", "rest_bones", "rigify", "rigify_default", "rigify_metarig", "truth",
    "unreal", "vrm",
]  # fmt: skip
