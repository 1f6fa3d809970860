"""OpenCLIP ViT-B/32 on the Hugging Face hub. Importable without torch."""

from __future__ import annotations

import sys
from pathlib import Path

from ..errors import CodaError
from ..needs import EXTRAS

REPOSITORY = "laion/CLIP-ViT-B-32-laion2B-s34B-b79K"  # open_clip's tag laion2b_s34b_b79k
FILE = "open_clip_model.safetensors"
GIGABYTES = 0.6


def hub_weights(download: bool = False) -> Path:
    """The file in this machine's cache. Only with `download` is a missing one fetched."""
    try:
        from huggingface_hub import hf_hub_download, try_to_load_from_cache
    except ImportError as error:
        raise CodaError(f"CLIP needs the open_clip_torch package; {EXTRAS['clip'].remedy}") from error
    if isinstance(cached := try_to_load_from_cache(REPOSITORY, FILE), str):
        return Path(cached)
    if not download:
        raise CodaError(
            "CLIP's weights are not on this computer; press Download CLIP Weights or choose their file in "
            "the add-on's preferences, or pass --download-clip or --clip-weights."
        )
    print(f"Downloading CLIP's weights, {GIGABYTES} GB, from huggingface.co/{REPOSITORY}.", file=sys.stderr)
    try:
        return Path(hf_hub_download(REPOSITORY, FILE))
    except Exception as error:  # the hub's library, its HTTP client and the disk each raise their own kind
        raise CodaError(
            f"CLIP's weights could not be downloaded ({type(error).__name__}); check the connection and "
            "that HF_HUB_OFFLINE is not set, or name their file with --clip-weights."
        ) from error
