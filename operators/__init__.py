"""Thin: they read properties, call `scene` and `runs`, and report."""

from . import export, matches, prepare, solve, takes

CLASSES = tuple(
    kind
    for module in (export, matches, prepare, solve, takes)
    for name, kind in vars(module).items()
    if name.startswith("CODA_OT_")
)
