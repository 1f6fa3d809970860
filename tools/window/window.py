"""A Blender window under X11: the pointer and keys through xdotool, and questions through `probe.py`."""

import json
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

PATIENCE = 600  # seconds
RUN = "module('runs').current"
ROW = 14  # pixels; less than a button's height


def xdotool(*arguments: object) -> None:
    subprocess.run(["xdotool", *map(str, arguments)], check=True)


def wait_for(what: str, condition: Callable[[], Any], seconds: float = PATIENCE) -> Any:
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise SystemExit(f"FAILED: {what}")
        time.sleep(0.03)
    return value


class Window:
    def __init__(self, blender: str, folder: Path, pictures: Path) -> None:
        self._folder, self._pictures = folder, pictures
        self.log = pictures / "blender.log"
        size = subprocess.check_output(["xdotool", "getdisplaygeometry"], text=True).split()
        command = [blender, "--offline-mode", "--window-geometry", "0", "0", *size]
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "--python", Path(__file__).with_name("probe.py"), "--", folder],
                stdout=log,
                stderr=log,
            )

    def ask(self, expression: str) -> Any:
        (self._folder / "asking").write_text(expression, encoding="utf-8")
        (self._folder / "asking").replace(self._folder / "question")
        answer = self._folder / "answer"
        wait_for(f"an answer to {expression}", lambda: answer.exists() or self.process.poll() is not None)
        if not answer.exists():
            raise SystemExit(f"FAILED: Blender has ended; see {self.log}")
        reply = json.loads(answer.read_text())
        answer.unlink()
        if "error" in reply:
            raise SystemExit(reply["error"])
        return reply["value"]

    def expect(self, what: str, expression: str, seconds: float = 15) -> None:
        wait_for(what, lambda: self.ask(f"bool({expression})"), seconds)
        print(f"ok: {what}", flush=True)

    def settle(self) -> None:
        """Each answer takes a turn of Blender's event loop."""
        for _ in range(3):
            self.ask("0")

    def point(self, x: float, y: float) -> None:
        xdotool("mousemove", int(x) - 1, int(y), "mousemove", int(x), int(y))
        self.settle()

    def press(self, *keys: str) -> None:
        for key in keys:
            xdotool("key", key)
            self.settle()

    def find(self, control: str, near: int = 0, across: float = 0) -> int:
        """Points at an operator's or a property's button in the side bar, and returns its height.

        An operator may be given with its arguments. across: a narrow button's place, as a share of the width.
        """
        left, top, width, height = self.ask("box(region('VIEW_3D', 'UI'))")
        for share in (across,) if across else (0.6, 0.76) if control == "coda.reoptimize" else (0.76, 0.6):
            for y in sorted(range(top + 30, top + height, ROW), key=lambda y: abs(y - near)):
                self.point(left + share * width, y)
                if control in (hovered := self.ask("hovered()"), hovered.partition("(")[0]):
                    return y
        raise SystemExit(f"FAILED: the panel has no {control}")

    def click(self, control: str | None = None, near: int = 0, across: float = 0) -> int:
        y = self.find(control, near, across) if control else 0
        xdotool("click", 1)
        self.settle()
        return y

    def drag(self, x: int, y: int, right: int = 0, down: int = 0) -> None:
        self.point(x, y)
        xdotool("mousedown", 1)
        self.settle()  # with no window manager, Blender asks where the pointer is when it handles the press
        for step in range(1, 7):
            self.point(x + right * step / 6, y + down * step / 6)
        xdotool("mouseup", 1)
        self.settle()

    def say_stalls(self, what: str) -> None:
        start, step, turn = self.ask("stalls()")
        print(
            f"{what}: start {start:.2f} s, longest slice {step:.2f} s, with drawing {turn:.2f} s", flush=True
        )

    def in_timeline(self, frame: float, down: int) -> tuple[int, int]:
        """down: pixels from its top, or if negative from its bottom."""
        timeline = "region('DOPESHEET_EDITOR', 'WINDOW')"
        left, top, _, height = self.ask(f"box({timeline})")
        x = self.ask(f"{timeline}.view2d.view_to_region({frame}, 0, clip=False)")[0]
        return left + x, top + down % height

    def shoot(self, name: str) -> Path:
        """The viewport and the timeline. Blender's own screenshots are blank under Xvfb."""
        time.sleep(0.3)  # for the panels' second redraw
        self.ask("0")
        left, top, width, _ = self.ask("box(main_area())")
        _, low, _, height = self.ask("box(area('DOPESHEET_EDITOR') or main_area())")
        path, crop = self._pictures / f"{name}.png", f"{width}x{low + height - top}+{left}+{top}"
        subprocess.run(["import", "-window", "root", "-crop", crop, "+repage", path], check=True)
        return path
