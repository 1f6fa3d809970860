"""Where the environment goes when Windows limits the length of a path."""

import importlib.metadata
import subprocess
from pathlib import Path, PureWindowsPath

import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.needs import TORCH
from coda.environment import home as homes
from coda.environment import path_room
from coda.environment.builds import Build
from coda.environment.home import Home, home_in
from coda.environment.path_room import LONGEST_IN_TORCH, WINDOWS_LIMIT, excess
from coda.environment.steps import plan

CPU = Build("CPU", "", 0.3)
BLENDERS = "AppData/Roaming/Blender Foundation/Blender/4.5/extensions/.user/user_default/coda"


@pytest.fixture
def limit(tmp_path, monkeypatch):
    """Makes `tmp_path` stand for the home of a user whose name has so many letters. None: no limit."""

    def limit(letters):
        value = letters and WINDOWS_LIMIT - len("C:/Users/") - letters + len(str(tmp_path))
        for module in (homes, path_room):
            monkeypatch.setattr(module, "path_limit", lambda: value)

    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "AppData/Local"))
    return limit


def build(home):
    home.folder.mkdir(parents=True, exist_ok=True)
    home.python.parent.mkdir(parents=True)
    home.python.touch()
    home.sign()


@pytest.mark.parametrize("letters", [1, 20, 30])
def test_a_default_windows_gets_a_folder_that_fits(tmp_path, limit, letters):
    limit(letters)
    home = home_in(tmp_path / BLENDERS)
    assert home.venv.parent == tmp_path / "AppData/Local/CoDA"
    assert plan(home, CPU, "", online=True)[0].command[-1] == str(home.venv)
    assert home_in(tmp_path / BLENDERS.replace("4.5", "5.1")).venv != home.venv


def test_a_folder_that_is_still_too_long_is_refused_before_anything_is_made(tmp_path, limit):
    limit(33)
    with pytest.raises(CodaError, match="limit on a path by 3 characters; turn on long paths"):
        plan(home_in(tmp_path / BLENDERS), CPU, "", online=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("before", "after"), [(None, 20), (20, None)])
def test_a_built_environment_is_kept_when_the_limit_changes(tmp_path, limit, before, after):
    limit(before)
    build(built := home_in(tmp_path / BLENDERS))
    assert (built.venv == tmp_path / BLENDERS / "worker") == (before is None)
    limit(after)
    assert home_in(tmp_path / BLENDERS) == built and not built.fault()


def test_what_a_failed_set_up_left_in_the_long_folder_is_removed(tmp_path, limit):
    limit(20)
    (left := Home(tmp_path / BLENDERS)).python.parent.mkdir(parents=True)
    first = plan(home_in(left.folder), CPU, "", online=True)[0]
    subprocess.run(first.command, check=True)
    assert left.folder.exists() and not left.venv.exists()


def test_windows_counts_a_rare_letter_twice():
    assert excess(PureWindowsPath("C:/𠮷"), 100) == excess(PureWindowsPath("C:/ab"), 100) > 0


def test_no_file_of_the_pinned_torch_is_longer_than_is_allowed_for():
    version = TORCH.partition("==")[2]
    found = [torch for torch in importlib.metadata.distributions(name="torch") if version in torch.version]
    if not found:
        pytest.skip("another PyTorch is installed")
    names = [Path(file).as_posix().replace(found[0].version, f"{version}+cu130") for file in found[0].files]
    assert max(map(len, names)) == LONGEST_IN_TORCH
