"""One file for each verb. A file that defines `VERB` is found by itself, and nothing else lists it.

The files whose names start with an underscore hold what the verbs share.
"""

from __future__ import annotations

import pkgutil
from importlib import import_module
from types import ModuleType

from . import _nouns as nouns
from ._said import OWN, Measure, Said
from ._story import OTHER_HAND, Story
from ._verb import Verb

__all__ = ["OTHER_HAND", "OWN", "VERBS", "Measure", "Said", "Story", "Verb", "module_of", "nouns"]

_MODULES = {
    module.VERB.name: module
    for module in (
        import_module(f"{__name__}.{found.name}")
        for found in sorted(pkgutil.iter_modules(__path__), key=lambda found: found.name)
        if not found.name.startswith("_")
    )
}
VERBS: dict[str, Verb] = {name: module.VERB for name, module in _MODULES.items()}


def module_of(name: str) -> ModuleType:
    """The file of an Act's verb."""
    return _MODULES[name]
