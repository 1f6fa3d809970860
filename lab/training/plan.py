"""What to train, and on which data. Importable without torch."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from pathlib import Path

from ...coda_core.diffusion.text import CLIP, STROKE, TEXT_ENCODER
from ...coda_core.errors import CodaError

PRESETS = ("starter", "paper")


@dataclass(frozen=True)
class Sizes:
    """The paper preset's numbers. None stands for the paper's, where those differ between the models."""

    width: int = field(default=512, metadata={"most": 4096, "help": "channels of a token"})
    hidden: int = field(default=1024, metadata={"most": 16384, "help": "feed-forward channels"})
    layers: int = field(default=8, metadata={"most": 64, "help": "transformer layers"})
    heads: int = field(default=4, metadata={"most": 64, "help": "attention heads"})
    basis_points: int = field(default=256, metadata={"least": 8, "most": 2048, "help": "points of the BPS"})
    frames: int = field(default=300, metadata={"least": 8, "most": 3000, "help": "frames of a clip"})
    batch: int | None = field(default=None, metadata={"most": 8192, "help": "clips to a step, in all"})
    accumulate: int = field(default=1, metadata={"most": 1024, "help": "passes to a step, to save memory"})
    epochs: int | None = field(default=None, metadata={"most": 10**6, "help": "passes over the data"})
    steps: int | None = field(default=None, metadata={"most": 10**8, "help": "steps, in place of epochs"})
    rate: float = field(default=1e-4, metadata={"least": 1e-8, "most": 1, "help": "learning rate"})

    def check(self) -> None:
        for size in fields(self):
            value = getattr(self, size.name)
            least, most = size.metadata.get("least", 1), size.metadata["most"]
            if value is not None and not least <= value <= most:
                raise CodaError(
                    f"--{size.name.replace('_', '-')} must be from {least} to {most}, not {value}."
                )
        if self.width % (4 * self.heads):  # CaPE works on groups of four channels
            raise CodaError(f"With {self.heads} heads, --width must be a multiple of {4 * self.heads}.")
        if self.epochs and self.steps:
            raise CodaError("Both --epochs and --steps set the length of training; give one of them.")


@dataclass(frozen=True)
class Plan:
    preset: str = "starter"
    data: Path | None = None  # the starter's own recordings, laid out as docs/lab/starter-pack.md says
    sets: tuple[Path, ...] = ()  # each a recorded set, or a folder of them
    smplx: Path | None = None  # the folder of SMPLX_*.npz, which some sets need
    split_file: Path | None = None
    skip_bad: bool = False  # leave out a take that cannot be read, where else the run stops
    recorded_share: float = 0.4  # of the starter's steps, for the models that `sets` can teach
    text_encoder: str | None = None  # None is the preset's own
    clip_weights: Path | None = None  # None is the hub's
    scale: float = 1.0  # multiplies the steps, and the starter's corpora
    sizes: Sizes = Sizes()
    device: str = "auto"
    precision: str = "auto"

    @property
    def encoder_kind(self) -> str:
        return self.text_encoder or (CLIP if self.preset == "paper" or self.clip_weights else STROKE)

    def check(self) -> None:
        if self.preset not in PRESETS:
            raise CodaError(f"There is no preset '{self.preset}'; choose from {', '.join(PRESETS)}.")
        if not (math.isfinite(self.scale) and self.scale > 0):
            raise CodaError(f"The scale {self.scale} is not a positive number; 1 gives the starter pack.")
        if not 0 < self.recorded_share <= 1:
            raise CodaError(f"--recorded-share must be above 0 and at most 1, not {self.recorded_share}.")
        if self.preset == "paper" and not self.sets:
            raise CodaError("The paper preset learns from recorded sets; name their folder with --data.")
        if self.preset == "paper" and self.encoder_kind == STROKE:
            raise CodaError(
                f"Recorded sets do not show every stroke; use --text-encoder {TEXT_ENCODER} or {CLIP} "
                "with the paper preset."
            )
        if self.preset == "starter" and self.sizes != Sizes():
            raise CodaError("The starter's sizes are fixed; shorten it with --scale, or use --preset paper.")
        if self.clip_weights and self.encoder_kind != CLIP:
            raise CodaError(
                "--clip-weights is for the text encoder 'clip'; leave one of the two options out."
            )
        if self.split_file and not self.sets:
            raise CodaError("--split-file divides recorded sets; name them with --sets.")
        self.sizes.check()
