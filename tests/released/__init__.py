"""What a release offered and wrote. `record.py` made these files by running that release's own code."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent


def recorded(part):
    """One part of the release's surface: "operators", "groups", "commands" or "modules"."""
    return json.loads((FOLDER / f"{part}.json").read_text(encoding="utf-8"))
