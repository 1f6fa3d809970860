"""A pack is a folder of five safetensors files, each with its config, statistics, version and credits."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, fields
from functools import cache
from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save

from .diffusion.body_guide import is_guided
from .diffusion.denoiser import Config
from .diffusion.model import Diffusion
from .diffusion.text import CODES, STROKE, go_together, is_clip, require_encoder
from .errors import CodaError

STARTER_PACK = Path(__file__).parent / "assets" / "starter_pack"
FORMAT = 2  # the newest that can be read
# Format 2 added CLIP, and the fields of Config beyond these.
_FORMAT_1_FIELDS = (
    *("features", "width", "hidden", "layers", "heads", "patch", "reach", "shift"),
    *("clip_conditions", "frame_conditions", "basis_points", "text_encoder"),
)
_REMEDY = "reinstall the add-on or rebuild the pack with `coda train`"


@dataclass(frozen=True)
class Pack:
    body: Diffusion
    left_hand: Diffusion
    right_hand: Diffusion
    object_motion: Diffusion
    end_effectors: Diffusion


MODELS = tuple(field.name for field in fields(Pack))


def load_pack(
    folder: Path | None = None, device: str | torch.device = "cpu", clip_weights: Path | None = None
) -> Pack:
    """All five models, from the starter pack unless `folder` names another.

    A pack trained with CLIP needs the same weights: the file `clip_weights`, or else the hub's cached ones.
    """
    models = [load_model(name, folder, device) for name in MODELS]
    encoders = {model.config.text_encoder for model in models} - {""}
    if not go_together(encoders):
        raise CodaError(
            f"The models in {folder} were trained with different text encoders, "
            f"{' and '.join(sorted(encoders))}; train object_motion and end_effectors with the same one."
        )
    for name in encoders:
        require_encoder(name, clip_weights)
    return Pack(*models)


def load_model(name: str, folder: Path | None = None, device: str | torch.device = "cpu") -> Diffusion:
    """One of MODELS, in float32 and frozen."""
    if name not in MODELS:
        raise CodaError(f"A pack has no model '{name}'; choose from {', '.join(MODELS)}.")
    path = Path(folder or STARTER_PACK) / f"{name}.safetensors"
    if not path.is_file():
        raise CodaError(f"The weights file {path} is missing; {_REMEDY}.")
    try:
        model = _read(path)
    except (SafetensorError, OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise CodaError(f"The weights file {path} is damaged; {_REMEDY}.") from error
    return model.to(device).eval().requires_grad_(False)


@cache
def _starter_body(device: torch.device) -> Diffusion:
    return load_model("body", None, device)


def guided_prior(pack: Pack | None = None) -> Diffusion:
    """The prior that takes the steps: the pack's own, or the starter's if that one cannot be guided."""
    if pack and is_guided(pack.body.config):
        return pack.body
    return _starter_body(pack.body.centre.device if pack else torch.device("cpu"))


def _read(path: Path) -> Diffusion:
    with safe_open(path, "pt") as stored:
        notes = stored.metadata()
        if int(notes["format"]) > FORMAT:
            raise CodaError(
                f"The weights file {path} has the newer format {notes['format']}; update the add-on."
            )
        tensors = {key: stored.get_tensor(key) for key in stored.keys()}  # noqa: SIM118 (not a dict)
    config = Config(**json.loads(notes["config"]))
    if config.text_encoder not in ("", *CODES) and not is_clip(config.text_encoder):
        raise CodaError(
            f"The weights file {path} needs the text encoder '{config.text_encoder}', "
            f"which this version lacks; use a pack made for '{STROKE}'."
        )
    if not all(tensor.isfinite().all() for tensor in tensors.values()):
        raise ValueError("weights are not finite")
    with torch.random.fork_rng(devices=[]):  # loading must not disturb the caller's random numbers
        model = Diffusion(config)
    model.load_state_dict(tensors)
    return model


def save_model(model: Diffusion, path: Path, credits: str) -> None:
    """Weights in float16 and statistics in float32."""
    weights = {key: value.detach().half() for key, value in model.named_parameters()}
    write_tensors(weights | dict(model.named_buffers()), path, _notes(model.config) | {"credits": credits})


def _notes(config: Config) -> dict[str, str]:
    """In the oldest format that can hold `config`, so that older add-ons read all that they are able to."""
    old = {name: getattr(config, name) for name in _FORMAT_1_FIELDS}
    if Config(**old) == config and not is_clip(config.text_encoder):
        return {"format": "1", "config": json.dumps(old)}
    return {"format": str(FORMAT), "config": json.dumps(asdict(config))}


def write_tensors(tensors: dict[str, torch.Tensor], path: Path, notes: dict[str, str] | None = None) -> None:
    """Replaces `path` in one move, so that a reader or an interruption never meets half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_bytes(save({key: value.cpu().contiguous() for key, value in tensors.items()}, notes))
    partial.replace(path)
