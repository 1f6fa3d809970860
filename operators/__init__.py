"""Thin: they read properties, call `scene` and `runs`, and report."""

from . import export, prepare, solve, takes

CLASSES = tuple(
    kind
    for module in (export, prepare, solve, takes)
    for name, kind in vars(module).items()
    if name.startswith("CODA_OT_")
)
