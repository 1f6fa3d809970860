"""Thin: they read properties, call `scene` and `runs`, and report."""

from . import export, prepare, solve

CLASSES = tuple(
    kind
    for module in (export, prepare, solve)
    for name, kind in vars(module).items()
    if name.startswith("CODA_OT_")
)
