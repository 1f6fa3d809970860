"""A real open_clip model, small and randomly initialised. Where there is none, importing this skips."""

import os

import pytest

os.environ["HF_HUB_OFFLINE"] = "1"  # read once, as the hub's library loads, and handed on to every child
try:
    import open_clip
    import torch
    from safetensors.torch import save_file
except (ImportError, RuntimeError) as error:  # the second from a torchvision for another build of PyTorch
    pytest.skip(f"open_clip does not import ({error}); `make test-clip` runs these", allow_module_level=True)


def small_clip(seed=0):
    torch.manual_seed(seed)
    vision = {"image_size": 32, "patch_size": 32, "width": 64, "layers": 1}
    return open_clip.CLIP(24, vision, {"width": 128, "heads": 2, "layers": 2}).eval()


def write_clip(path, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    save_file(small_clip(seed).state_dict(), path)
    return path


def embedding(model, text):
    with torch.no_grad():
        return model.encode_text(open_clip.tokenize([text]), normalize=True)[0].numpy()
