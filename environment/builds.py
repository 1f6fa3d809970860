"""Which build of PyTorch suits this computer."""

from __future__ import annotations

import ctypes
import platform
import sys
from functools import cache
from typing import NamedTuple

from ..coda_core.errors import CodaError
from .system import mac_fault, system_fault

PYTORCH_INDEX = "https://download.pytorch.org/whl/"
CAPABILITY_MAJOR, CAPABILITY_MINOR = 75, 76  # CUdevice_attribute


class Card(NamedTuple):
    driver: int  # the newest CUDA that the driver runs: 12060 is 12.6
    capability: tuple[int, int]


class Build(NamedTuple):
    name: str
    address: str  # of its index; empty where pip's usual one has it
    gigabytes: float  # to download, roughly, with the other packages
    advice: str = ""  # why a graphics card will go unused, and the cure

    @property
    def disk_gigabytes(self) -> float:
        """The wheels and what they unpack to lie side by side for a while."""
        return 1 + 3 * self.gigabytes


def build_for_this_computer(device: str) -> Build:
    if fault := system_fault():
        raise CodaError(fault)
    return choose_build(sys.platform, platform.machine(), nvidia_card() if device != "CPU" else None)


def choose_build(system: str, machine: str, card: Card | None) -> Build:
    """PyPI has the CUDA 13 build for Linux and the CPU build for Windows; PyTorch's index has the rest."""
    if system == "darwin":
        if fault := mac_fault(machine):
            raise CodaError(fault)
        return Build("Apple silicon", "", 0.2)
    windows = system == "win32"
    if card and card.driver >= 13000 and card.capability >= (7, 5):
        return Build("CUDA 13.0", PYTORCH_INDEX + "cu130" if windows else "", 3)
    if card and card.driver >= 12000 and (5, 0) <= card.capability < (10, 0):
        return Build("CUDA 12.6", PYTORCH_INDEX + "cu126", 4)
    return Build("CPU", "" if windows else PYTORCH_INDEX + "cpu", 0.3, _why_unused(card) if card else "")


def _why_unused(card: Card) -> str:
    if card.capability < (5, 0):
        return "The NVIDIA card is too old for PyTorch, so the solver will run on the CPU."
    needed, present = (
        13 if card.capability >= (10, 0) else 12,
        f"{card.driver // 1000}.{card.driver % 1000 // 10}",
    )
    return (
        f"The NVIDIA card needs a driver with CUDA {needed}, and this one has {present}; install NVIDIA's "
        "driver 580 or later and restart Blender first, or the solver will run on the CPU."
    )


@cache
def nvidia_card(library: str = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1") -> Card | None:
    """Asks the driver, as Cycles does: nvidia-smi is often not on a desktop launcher's PATH."""
    version, device, major, minor = (ctypes.c_int() for _ in range(4))
    try:
        driver = ctypes.CDLL(library)
        failed = (
            driver.cuInit(0)
            or driver.cuDriverGetVersion(ctypes.byref(version))
            or driver.cuDeviceGet(ctypes.byref(device), 0)
            or driver.cuDeviceGetAttribute(ctypes.byref(major), CAPABILITY_MAJOR, device)
            or driver.cuDeviceGetAttribute(ctypes.byref(minor), CAPABILITY_MINOR, device)
        )
    except (OSError, AttributeError):
        return None
    return None if failed else Card(version.value, (major.value, minor.value))
