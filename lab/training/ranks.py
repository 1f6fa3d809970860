"""The processes that torchrun starts. Without torchrun there is one, and all of this does nothing."""

from __future__ import annotations

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import torch
import torch.distributed as dist
from torch import Tensor

from ...coda_core.errors import CodaError

LONGEST_WAIT = timedelta(days=3)  # for the first process to prepare the data
_waiting_room: list[dist.ProcessGroup] = []


def _joined() -> bool:
    return dist.is_available() and dist.is_initialized()


def rank() -> int:
    return dist.get_rank() if _joined() else 0


def world() -> int:
    return dist.get_world_size() if _joined() else 1


def share(batch: int) -> int:
    """How much of `batch` each process draws."""
    return -(-batch // world())


def choose_device(name: str = "auto") -> torch.device:
    """This process's device. Under torchrun, each process of a machine takes its own GPU."""
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    present["mps"] &= int(os.environ.get("WORLD_SIZE", 1)) == 1  # which cannot exchange gradients
    if name == "auto":
        name = next(kind for kind, usable in present.items() if usable)
    if not present.get(name):
        raise CodaError(f"This run has no {name.upper()} device; use --device cpu.")
    if name != "cuda":
        return torch.device(name)
    if (local := int(os.environ.get("LOCAL_RANK", 0))) >= (count := torch.cuda.device_count()):
        raise CodaError(f"This machine has {count} GPUs; give torchrun --nproc-per-node {count}.")
    return torch.device("cuda", local)


@contextmanager
def together(device: torch.device) -> Iterator[None]:
    """Joins the other processes for the length of the block."""
    if _joined() or int(os.environ.get("WORLD_SIZE", 1)) == 1:
        yield
        return
    if device.type == "cuda":
        torch.cuda.set_device(device)
    dist.init_process_group("nccl" if device.type == "cuda" and dist.is_nccl_available() else "gloo")
    # A group of its own, so that a lost exchange of gradients still times out soon.
    _waiting_room.append(dist.new_group(backend="gloo", timeout=LONGEST_WAIT))
    try:
        yield
    finally:
        _waiting_room.clear()
        dist.destroy_process_group()


def gather(text: str) -> list[str]:
    """Every process's `text`, by rank, once all have got here."""
    texts = [text] * world()
    if _joined():
        dist.all_gather_object(texts, text, _waiting_room[0] if _waiting_room else None)
    return texts


def on_first(work: Callable[[], object]) -> None:
    """The first process does `work` while the rest wait. Its refusal is theirs too."""
    try:
        if rank() == 0:
            work()
    except CodaError as error:
        gather(str(error))
        raise
    if refusal := gather("")[0]:
        raise CodaError(refusal)


def mean(value: Tensor) -> float:
    """Of a scalar, over the processes."""
    total = value.detach().float().clone()
    if _joined():
        dist.all_reduce(total)
    return total.item() / world()


def require_shared(folder: Path) -> None:
    """Only the first process writes, so the others must see its `folder`."""
    if world() == 1:
        return
    mark = folder / gather(secrets.token_hex(8))[0]
    on_first(mark.touch)
    unseen = gather("" if mark.exists() else f"process {rank()}")
    on_first(mark.unlink)
    if blind := next(filter(None, unseen), None):
        raise CodaError(f"The work folder is another one for {blind}; put it on a disk that all share.")
