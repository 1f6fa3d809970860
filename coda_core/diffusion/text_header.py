"""Whether a pack takes free prompts, from a file's header alone. The panel asks on every redraw."""

from __future__ import annotations

import json
import os
from functools import lru_cache

from .text import is_clip

MOST_HEADER_BYTES = 1 << 22


def takes_free_prompts(pack: str) -> bool:
    """pack: a folder, or empty for the starter pack. A broken one is left for the worker to report."""
    path = os.path.join(pack, "object_motion.safetensors")
    try:
        return bool(pack) and _names_clip(path, os.stat(path).st_mtime_ns)
    except OSError:
        return False


@lru_cache(maxsize=8)
def _names_clip(path: str, _modified: int) -> bool:
    with open(path, "rb") as file:
        header = file.read(min(int.from_bytes(file.read(8), "little"), MOST_HEADER_BYTES))
    try:
        return is_clip(json.loads(json.loads(header)["__metadata__"]["config"])["text_encoder"])
    except (ValueError, KeyError, TypeError, AttributeError):
        return False
