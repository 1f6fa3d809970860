"""Thin: they read properties, call `scene` and `runs`, and report."""

from . import directing, export, handles, layers, matches, prepare, solve, takes

CLASSES = tuple(
    kind
    for module in (directing, export, handles, layers, matches, prepare, solve, takes)
    for name, kind in vars(module).items()
    if name.startswith("CODA_OT_")
)
