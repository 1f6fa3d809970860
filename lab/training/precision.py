"""Mixed precision. Weights and the optimiser's state stay in float32."""

from __future__ import annotations

import torch

from ...coda_core.errors import CodaError

TYPES = {"bf16": torch.bfloat16, "fp16": torch.float16, "fp32": torch.float32}


def choose_precision(name: str, device: torch.device) -> torch.dtype:
    """`auto` is bfloat16 where the hardware has it, and float32 elsewhere."""
    if name == "auto":
        return torch.bfloat16 if _has_bfloat16(device) else torch.float32
    if name not in TYPES:
        raise CodaError(f"There is no precision '{name}'; choose from auto, {', '.join(TYPES)}.")
    if name == "bf16" and device.type == "cuda" and not _has_bfloat16(device):
        raise CodaError("This GPU has no bfloat16; use --precision fp16.")
    if name != "fp32" and device.type == "mps":
        raise CodaError("Training on MPS is in float32 only; use --precision fp32.")
    return TYPES[name]


def _has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
