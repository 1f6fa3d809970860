"""Constants that a release offered and nothing uses now. Scripts can still read them."""

from __future__ import annotations

from collections.abc import Callable


def retired(module: str, **values: object) -> Callable[[str], object]:
    """A `__getattr__` for that module."""

    def look_up(name: str) -> object:
        if name not in values:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return values[name]

    return look_up
