"""Thin: they read properties, call `scene` and `runs`, and report."""

from .export import CODA_OT_export_fbx
from .prepare import CODA_OT_add_character, CODA_OT_add_example, CODA_OT_flip_joint, CODA_OT_make_part
from .solve import CODA_OT_cancel, CODA_OT_generate, CODA_OT_reoptimize

CLASSES = (
    CODA_OT_add_character,
    CODA_OT_add_example,
    CODA_OT_cancel,
    CODA_OT_export_fbx,
    CODA_OT_flip_joint,
    CODA_OT_generate,
    CODA_OT_make_part,
    CODA_OT_reoptimize,
)
