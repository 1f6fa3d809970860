"""A computer that cannot run PyTorch, or cannot use its card, is told why and what to do."""

import struct

import pytest
from coda.environment.builds import Card, choose_build
from coda.environment.system import RUNTIME_FILES, mac_fault, windows_fault


def runtime(folder, minor, names=RUNTIME_FILES):
    folder.mkdir()
    for name in names:
        (folder / name).write_bytes(
            b"MZ" + bytes(99) + struct.pack("<4I", 0xFEEF04BD, 1 << 16, 14 << 16 | minor, 0)
        )
    return folder


@pytest.mark.parametrize(
    ("minor", "names", "cause"),
    [
        (36, RUNTIME_FILES, "14.40 or later, not 14.36"),
        (0, RUNTIME_FILES[:1], "14.40 or later, not 14.0"),
        (44, (), "msvcp140.dll is missing"),
        (44, RUNTIME_FILES[:-1], "vcruntime140_1.dll is missing"),
    ],
)
def test_a_missing_or_old_runtime_is_named_with_its_installer(tmp_path, minor, names, cause):
    fault = windows_fault("win-amd64", [runtime(tmp_path / "System32", minor, names)])
    assert cause in fault and "vc_redist.x64.exe" in fault


def test_the_runtime_that_would_load_is_the_one_that_counts(tmp_path):
    old, new = runtime(tmp_path / "old", 29), runtime(tmp_path / "new", 40)
    assert windows_fault("win-amd64", [tmp_path / "absent", new, old]) == ""
    assert "not 14.29" in windows_fault("win-amd64", [old, new])
    (old / "msvcp140.dll").write_bytes(b"MZ, with no version")
    assert windows_fault("win-amd64", [old]) == ""


def test_windows_on_arm_is_sent_to_the_x64_blender(tmp_path):
    assert "Windows on ARM; install the x64 Blender" in windows_fault("win-arm64", [tmp_path])


@pytest.mark.parametrize("release", ["11.7", "13.6.9"])
def test_an_old_macos_is_told_to_update(release):
    assert f"macOS 14 or later, and this is {release}; update" in mac_fault("arm64", release)


@pytest.mark.parametrize("release", ["14.0", "26.1", "10.16", ""])
def test_a_new_or_unknown_macos_may_try(release):
    assert mac_fault("arm64", release) == ""


@pytest.mark.parametrize("system", ["win32", "linux"])
@pytest.mark.parametrize(
    ("card", "advice"),
    [
        (Card(12080, (12, 0)), "driver with CUDA 13, and this one has 12.8; install NVIDIA's driver 580"),
        (Card(11040, (8, 6)), "driver with CUDA 12, and this one has 11.4; install NVIDIA's driver 580"),
        (Card(11040, (3, 5)), "too old for PyTorch"),
    ],
)
def test_a_card_that_will_go_unused_is_explained(system, card, advice):
    build = choose_build(system, "x86_64", card)
    assert build.name == "CPU" and advice in build.advice


@pytest.mark.parametrize("card", [None, Card(13000, (12, 0)), Card(12040, (6, 1))])
def test_there_is_no_advice_where_nothing_is_lost(card):
    assert choose_build("win32", "AMD64", card).advice == ""
