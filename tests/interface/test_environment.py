"""Building the worker's environment, from stand-in programs and wheels. Nothing here uses a network."""

import json
import os
import shutil
import subprocess
import sys
import threading
from itertools import pairwise

import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.needs import EXTRAS, TORCH, TORCHVISION
from coda.environment.builds import Build, Card, choose_build, nvidia_card
from coda.environment.home import Home
from coda.environment.installer import Installer
from coda.environment.steps import Step, plan, plan_extra
from waiting import Lifeline, until

SMALL = Build("CPU", "https://index.invalid/cpu", 0.01)


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setattr("coda.environment.path_room.path_limit", lambda: None)  # no real PyTorch goes in
    return Home(tmp_path / "Zoë's add-ons; $HOME")


def installer(home, *programs, build=SMALL):
    variables = os.environ | {"TMPDIR": str(home.scratch)}
    steps = [Step(f"Step {n}", (sys.executable, "-c", code), variables) for n, code in enumerate(programs)]
    return Installer(home, build, steps)


@pytest.mark.parametrize(
    ("system", "card", "name", "index"),
    [
        ("linux", None, "CPU", "cpu"),
        ("win32", None, "CPU", ""),
        ("linux", Card(13000, (8, 9)), "CUDA 13.0", ""),
        ("win32", Card(13010, (12, 0)), "CUDA 13.0", "cu130"),
        ("win32", Card(13000, (6, 1)), "CUDA 12.6", "cu126"),  # a card too old for its new driver's CUDA
        ("linux", Card(12040, (8, 6)), "CUDA 12.6", "cu126"),
        ("linux", Card(12080, (12, 0)), "CPU", "cpu"),  # a card too new for its driver's
        ("linux", Card(11040, (7, 5)), "CPU", "cpu"),
        ("darwin", None, "Apple silicon", ""),
    ],
)
def test_the_build_suits_the_card_and_its_driver(system, card, name, index):
    build = choose_build(system, "arm64" if system == "darwin" else "x86_64", card)
    assert (build.name, build.address.rpartition("/")[2]) == (name, index)


def test_an_intel_mac_is_told_so():
    with pytest.raises(CodaError, match="Intel Macs"):
        choose_build("darwin", "x86_64", None)


@pytest.mark.skipif(not shutil.which("cc"), reason="the stand-in driver needs a C compiler")
@pytest.mark.parametrize(("status", "card"), [(0, Card(12060, (8, 6))), (100, None)])
def test_the_driver_is_asked_for_the_card(tmp_path, status, card):
    source = f"""
    int cuInit(unsigned flags) {{ return {status}; }}
    int cuDriverGetVersion(int *out) {{ *out = 12060; return 0; }}
    int cuDeviceGet(int *out, int number) {{ *out = 7; return 0; }}
    int cuDeviceGetAttribute(int *out, int which, int device) {{
        *out = which == 75 ? 8 : 6; return device != 7;
    }}"""
    library = str(tmp_path / "driver.so")
    assert nvidia_card(library + ".absent") is None
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-o", library, "-"], input=source.encode(), check=True)
    assert nvidia_card(library) == card


def test_only_pytorch_leaves_her_index_and_nothing_leaves_the_venv(home, monkeypatch):
    monkeypatch.setenv("PIP_INDEX_URL", "https://mirror.invalid")
    monkeypatch.setenv("PIP_TARGET", "elsewhere")
    for source, index in ("", SMALL.address), ("https://hers.invalid", "https://hers.invalid"):
        _, torch, rest, _ = plan(home, SMALL, source, online=True)
        assert torch.command[torch.command.index("--index-url") + 1] == index
        assert not {"--index-url", "--no-index", "--target"} & set(rest.command)
        assert rest.variables["PIP_INDEX_URL"] == "https://mirror.invalid"
        assert "PIP_TARGET" not in rest.variables


def test_offline_only_a_folder_will_do(home, tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_FIND_LINKS", "https://mirror.invalid")
    for source in ("", "https://hers.invalid"):
        with pytest.raises(CodaError, match="offline"):
            plan(home, SMALL, source, online=False)
    with pytest.raises(CodaError, match="neither an address nor a folder"):
        plan(home, SMALL, str(tmp_path / "absent"), online=True)
    for step in plan(home, SMALL, str(tmp_path), online=False):
        assert ".invalid" not in repr(step)
        assert (step.variables["PIP_NO_INDEX"], step.variables["PIP_CONFIG_FILE"]) == ("1", os.devnull)


def test_progress_follows_the_download_and_cancel_ends_every_process(home, tmp_path):
    grandchild = Lifeline(tmp_path)
    download = f"""
import subprocess, sys, tempfile
open(tempfile.mkdtemp() + "/torch.whl", "wb").write(bytes(5_000_000))
subprocess.run([sys.executable, "-c", {grandchild.code + "; import time; time.sleep(600)"!r}])
"""
    threads = threading.active_count()
    running = installer(home, f"import os; os.mkdir({str(home.venv)!r})", download)
    until(lambda: running.poll() or grandchild.began())
    assert not (running.poll() or grandchild.ended())
    assert (running.label, running.share) == ("Step 1: 5 MB", 0.5)
    assert threading.active_count() == threads
    running.stop()
    until(grandchild.ended)
    assert "did not finish" in home.fault()
    assert not home.scratch.exists()


@pytest.mark.parametrize(
    ("printed", "cause"),
    [
        (b"\xa2 \xff\nERROR: No space left on device\n\nhint: advice\n", "No space left on device"),
        (b"Retrying (Retry(total=0, connect=None))\nERROR: No matching distribution", "cannot be reached"),
        (
            b"ERROR: [Errno 2] " + b"x" * 300 + b"\r\nHINT: Enable long paths.\r\n",
            "Errno 2.*; Enable long paths",
        ),
        (b"OSError: c10.dll \xa2", "OSError: c10.dll"),
        (b"", "exit code 3"),
    ],
)
def test_a_failed_step_gives_one_sentence_whatever_it_prints(home, printed, cause):
    harmless = r"import os; os.write(1, b'ERROR: \xa2 harmless\n')"
    running = installer(home, harmless, f"import os; os.write(2, {printed!r}); os._exit(3)", "")
    with pytest.raises(CodaError, match=f"^Step 1 failed .*{cause}.*\\)\\.$"):
        until(running.poll)
    assert home.fault()


def test_a_full_disk_or_a_blocked_folder_is_named(home, tmp_path):
    with pytest.raises(CodaError, match=r"needs \d+ GB"):
        installer(home, "", build=SMALL._replace(gigabytes=1e9))
    (tmp_path / "file").touch()
    with pytest.raises(CodaError, match="cannot use"):
        installer(Home(tmp_path / "file"), "")


def test_only_a_finished_environment_of_this_python_is_trusted(home):
    assert "not set up" in home.fault()
    home.python.parent.mkdir(parents=True)
    home.python.touch()
    assert "did not finish" in home.fault()
    home.sign()
    assert home.fault() == ""
    receipt = json.loads(home.receipt.read_text())
    for text, fault in [
        (json.dumps(receipt | {"python": ["3", "10", *receipt["python"][2:]]}), "another Blender"),
        (json.dumps(receipt | {"python": [*receipt["python"][:3], "/older/blender"]}), "another Blender"),
        (json.dumps(receipt | {"packages": {}}), "another version"),
        ('{"pyth', "did not finish"),
        ("[]", "did not finish"),
    ]:
        home.receipt.write_text(text)
        assert fault in home.fault()
    home.sign()
    home.python.unlink()
    assert "gone" in home.fault()


@pytest.mark.parametrize(
    ("variant", "source", "index"),
    [
        ("+cu126", "", "https://download.pytorch.org/whl/cu126"),
        ("+cpu", "https://hers.invalid", "https://hers.invalid"),
        ("", "", None),
    ],
)
def test_torchvision_comes_from_where_the_installed_torch_did(home, variant, source, index):
    (home.venv / f"Lib/site-packages/torch-2.13.0{variant}.dist-info").mkdir(parents=True)
    vision, rest, *_ = (step.command for step in plan_extra(home, EXTRAS["clip"], source, online=True))
    assert vision[-1] == TORCHVISION + variant
    assert dict(pairwise(vision)).get("--index-url") == index
    assert "--index-url" not in rest
    assert rest[-3:] == ("open_clip_torch", TORCH, vision[-1])
    with pytest.raises(CodaError, match="offline"):
        plan_extra(home, EXTRAS["clip"], source, online=False)
