"""Installs the zip into a clean Blender, and clicks through the panel as a new user would.

It needs an X display of its own (xvfb-run), xdotool and ImageMagick. Set Up is given stand-in wheels, so
nothing is downloaded; the takes are then solved by the Python that runs this script.
"""

import argparse
import os
import runpy
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from directing import direct, scroll
from fitting import fit_in
from window import PATIENCE, RUN, Window, wait_for, xdotool

ROOT = Path(__file__).resolve().parents[2]
PROMPT = "She slowly opens the cabinet door"
IN_DOUBT = "drink from the mug, then put it on the counter"
SET_UP = "module('environment.setting_up').current"
MISSING = "module('preferences').worker_missing()"
LOADING = 15  # seconds for the second worker to load PyTorch
KEYS_CHANGED = "module('scene.stored.takes').keys_changed(coda.take)"


def arrange(window: Window) -> None:
    """Makes the timeline tall enough to show keys above the markers, and opens the CoDA tab."""
    left, top, width, height = window.ask("box(area('VIEW_3D'))")
    window.drag(left + width // 3, top + height + 1, down=-56)
    window.expect("the timeline is taller", f"area('VIEW_3D').height < {height}")
    left, top, width, _ = window.ask("box(region('VIEW_3D', 'UI'))")
    for y in range(top + 20, top + 400, 25):
        window.point(left + width - 10, y)
        window.click()
        if window.ask("region('VIEW_3D', 'UI').active_panel_category") == "CoDA":
            return
    raise SystemExit("FAILED: the side bar has no CoDA tab")


def set_up(window: Window, folder: Path) -> None:
    window.expect(
        "a clean, offline Blender cannot set up or generate",
        f"{MISSING} and not bpy.ops.coda.set_up.poll() and not bpy.ops.coda.generate.poll()",
    )
    window.shoot("01-offline")
    wheels = runpy.run_path(str(ROOT / "tests/wheels.py"))["write_wheels"](folder / "wheels")
    window.ask(f"prefer('source', {str(wheels)!r})")
    window.click("coda.set_up")
    window.expect("Set Up starts", SET_UP)
    window.click("coda.cancel_set_up")
    window.expect("Cancel stops it", f"not {SET_UP} and 'did not finish' in {MISSING}")
    window.shoot("02-set-up-cancelled")
    window.click("coda.set_up")
    window.shoot("03-setting-up")
    window.expect("the second try builds the environment", f"not {MISSING}", PATIENCE)
    window.ask("show_preferences()")
    window.shoot("03-preferences")
    window.ask("setattr(main_area(), 'type', 'VIEW_3D')")
    window.ask(f"prefer('python', {sys.executable!r})")


def add_example(window: Window, key: str) -> None:
    window.find("prop")
    xdotool("mousemove_relative", 0, 23)  # a menu does not give its name; it is in the next row
    window.settle()
    window.click()
    window.shoot("05-examples")
    window.press(key)


def type_prompt(window: Window, prompt: str, near: int) -> None:
    window.click("prompt", near)
    window.press("ctrl+a")
    xdotool("type", prompt)
    window.press("Return")
    window.expect("the prompt is typed", f"coda.prompt == {prompt!r}")


def describe_a_shot(window: Window) -> None:
    """It solves nothing, and leaves the scene empty, with Auto Duration off."""
    add_example(window, "i")
    window.expect("the kitchen's nouns are found", "coda.matches['milk'].owner == scene.objects['Milk']")
    window.shoot("shot-1-kitchen")
    window.ask("duplicate('Mug')")
    type_prompt(window, IN_DOUBT, near=210)
    window.expect("two mugs raise a question", "len(coda.matches['mug'].candidates) == 2")
    window.shoot("shot-2-question")
    window.click("coda.choose_match", near=350)
    window.expect(
        "a button answers it, and selects the mug",
        "coda.matches['mug'].chosen and coda.matches['mug'].owner.select_get()",
    )
    window.click("auto_seconds", near=350)
    window.expect("Auto Duration is turned off", "not coda.auto_seconds")
    window.shoot("shot-3-answered")
    window.ask("empty_the_scene()")


def describe(window: Window) -> list[Path]:
    pictures = [window.shoot("04-empty")]
    add_example(window, "c")
    window.expect("an example prop is added, and its hinge found", "coda.joint_kind == 'HINGE'")
    type_prompt(window, PROMPT, near=260)
    window.expect("a worker has been started", "module('coda_core.worker.shared')._pool.pids")
    pictures.append(window.shoot("06-joint"))
    axis = window.ask("coda.axis[:]")
    y = window.click("coda.flip_joint", near=170)
    window.expect("Flip reverses the axis", f"(-coda.axis)[:] == {tuple(axis)}")
    window.shoot("07-flipped")
    window.click("coda.flip_joint", near=y)
    window.expect("and back", f"coda.axis[:] == {tuple(axis)}")
    window.ask("setattr(coda, 'find_part', True)")  # flipping turned finding off
    return pictures


def generate(window: Window) -> tuple[int, Path]:
    y = window.click("coda.generate", near=430)
    window.expect("Generate starts, and Blender goes on answering", RUN)
    window.click("coda.cancel", near=y)
    window.expect("Cancel leaves no take", f"not {RUN} and not coda.take.format")
    window.click("coda.generate", near=y)
    window.expect("Generate starts again", RUN)
    window.press("Escape")
    window.expect("Esc cancels too", f"not {RUN} and not coda.take.format")
    window.click("coda.generate", near=y)
    window.expect("it shows progress", f"{RUN} and {RUN}.job.share > 0.2", PATIENCE)
    picture = window.shoot("08-running")
    window.expect("the take is baked", f"not {RUN} and coda.take.format and coda.rig", PATIENCE)
    return y, picture


def rough_take(window: Window, near: int) -> None:
    quality = window.ask("coda.quality")
    window.ask("setattr(coda, 'quality', 'FINAL'), setattr(coda, 'seed', 1), setattr(coda, 'seconds', 9)")
    time.sleep(LOADING)
    window.find("coda.generate", near)
    ruler = window.in_timeline(80, down=10)
    window.ask("stalls()")
    window.click()
    window.expect("a take lands", f"coda.take.rough or not {RUN}", PATIENCE)
    window.expect("it is a rough one", f"{RUN} and coda.take.rough", 0)
    xdotool("mousemove", *ruler, "click", 1)
    window.expect("she can scrub it meanwhile", "abs(scene.frame_current - 80) < 2")
    window.shoot("08-rough")
    window.expect(
        "the final take replaces it, in her frame, and leaves no action behind",
        f"not {RUN} and not coda.take.rough and len(bpy.data.actions) == 2 and scene.frame_current > 70",
        PATIENCE,
    )
    window.say_stalls("Generate")
    window.shoot("08-final")
    window.press("ctrl+z")
    window.expect("Undo goes back to the rough take", "coda.take.rough")
    window.press("ctrl+shift+z")
    window.expect("and Redo to the final one", "not coda.take.rough and len(bpy.data.actions) == 2")
    window.ask(f"setattr(coda, 'quality', {quality!r})")


def drag_last_key(window: Window, right: int) -> None:
    x, y = window.in_timeline(window.ask("key_frames()")[-1], down=35)
    window.point(x + 100, y)
    window.press("alt+a")
    window.drag(x, y, right=right)


def play(window: Window) -> list[Path]:
    pictures = []
    for frame in range(1, window.ask("coda.take.frames"), 4):
        window.ask(f"scene.frame_set({frame})")
        pictures.append(window.shoot(f"frame-{frame:03}"))
    return pictures


def edit(window: Window, near: int) -> None:
    window.ask("select_part()")
    window.point(5, 5)
    before = window.ask("key_frames()")
    window.ask(f"scene.frame_set({int(before[0] + 0.45 * (before[-1] - before[0]))})")
    window.shoot("panel")
    drag_last_key(window, 60)
    window.expect(
        "the last key is dragged, and the panel knows",
        f"key_frames()[-1] > {before[-1]} and key_frames()[0] == {before[0]} and {KEYS_CHANGED}",
    )
    hers, pose = window.ask("key_frames(), coda.take.action_print")
    window.shoot("09-key-dragged")
    window.click("coda.reoptimize", near + 150)
    window.expect("Re-optimize starts", f"{RUN} or not {KEYS_CHANGED}")
    window.expect("Re-optimize ends", f"not {RUN}", PATIENCE)
    window.expect(
        "the character changed, and her keys did not",
        f"key_frames() == {hers} and coda.take.action_print != {pose!r} and not {KEYS_CHANGED}",
    )
    window.shoot("10-reoptimized")


def live(window: Window, near: int) -> None:
    y = window.click("live", near + 150)
    window.expect("Live is switched on", "coda.live")
    pose = window.ask("stalls() and coda.take.action_print")
    drag_last_key(window, -40)
    window.expect("letting go of a key starts Re-optimize", RUN)
    window.shoot("10-live")
    settled = f"not {RUN} and not {KEYS_CHANGED}"
    window.expect("the character follows", f"{settled} and coda.take.action_print != {pose!r}", PATIENCE)
    window.say_stalls("Re-optimize")
    window.press("ctrl+z")
    time.sleep(1)
    window.expect("Live does not take back an undo", f"{KEYS_CHANGED} and not {RUN}", 0)
    window.press("ctrl+shift+z")
    window.expect("so Redo still works", settled)

    window.press("g", "5", "Return")
    window.expect("a moved key starts it again", "runs_started() == 1")
    xdotool("key", "g", "key", "5", "key", "Return")
    window.expect("a newer edit takes over", "runs_started() == 2")
    hers = window.ask("key_frames()")
    window.press("space")
    playing = "bpy.context.window_manager.windows[0].screen.is_animation_playing"
    window.expect("it lands during playback", f"{settled} and {playing} and key_frames() == {hers}", PATIENCE)
    window.press("space")
    window.shoot("10-live-done")
    window.click("live", y)
    window.expect("Live is switched off", "not coda.live")


def redraw(window: Window) -> None:
    called, milliseconds = window.ask("profile_redraws(5)")
    heavy = [
        name for name in called if name.endswith((":world_mesh", ":visible_meshes")) or "/joints/" in name
    ]
    if heavy or not {"panels/take.py:draw", "overlay/sweep.py:shapes"} <= set(called):
        raise SystemExit(f"FAILED: a redraw should draw the panel and the joint, and no more: {called}")
    print(f"ok: a redraw reads no mesh ({milliseconds:.1f} ms in the add-on, under the profiler)", flush=True)


def export(window: Window, folder: Path, near: int) -> None:
    window.click("coda.export_fbx", near + 150)
    window.expect("the file browser opens", "area('FILE_BROWSER')")
    window.ask(f"setattr(area('FILE_BROWSER').spaces.active.params, 'directory', {bytes(folder)!r})")
    window.point(600, 500)
    window.shoot("11-export")
    window.press("Return")
    (path,) = wait_for("the FBX is written", lambda: list(folder.glob("[!.]*.fbx")), 120)
    window.expect("the file browser closes", "area('VIEW_3D')")
    if not path.read_bytes().startswith(b"Kaydara FBX Binary"):
        raise SystemExit(f"FAILED: {path} is not an FBX")
    print(f"ok: {path.name} is written", flush=True)


def edit_a_key(window: Window) -> None:
    window.ask("module('scene.blender.actions').curves_in(coda.take.action)[0].keyframe_points.clear()")
    window.ask("setattr(coda, 'start_at_frame', False), setattr(coda, 'ending', 'FREE')")
    scroll(window, to_end=False)


def quit_during_a_run(window: Window, near: int) -> None:
    window.click("coda.generate", near)
    window.expect("Generate asks before it replaces an edited take", f"not {RUN}")
    window.shoot("12-question")
    window.press("Return")
    window.expect("it starts on her say", RUN)
    workers = window.ask("module('coda_core.worker.shared')._pool.pids")
    xdotool("key", "ctrl+q")
    wait_for("Blender quits", lambda: window.process.poll() is not None, 60)
    if window.process.returncode or any(Path(f"/proc/{pid}").exists() for pid in workers):
        raise SystemExit("FAILED: Blender did not quit cleanly, or left a worker running")
    if "Traceback" in window.log.read_text(errors="replace"):
        raise SystemExit(f"FAILED: there is a traceback in {window.log}")
    print("ok: quitting ends the workers, and nothing was raised", flush=True)


def animate(stills: list[Path], frames: list[Path], path: Path) -> None:
    timed = ["-delay", "130", *stills, "-delay", "17", *frames]
    shrink = ["-resize", "760x", "+dither", "-colors", "128", "-fuzz", "3%", "-layers", "Optimize"]
    subprocess.run(["convert", *timed, *shrink, path], check=True)
    for frame in frames:
        frame.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("blender", help="the Blender executable")
    parser.add_argument("zip", type=Path, help="the extension, from `make dist`")
    parser.add_argument("--out", type=Path, default=ROOT / "build/window", help="for the screenshots")
    parser.add_argument("--quality", choices=("DRAFT", "FINAL"), default="DRAFT")
    parser.add_argument("--animate", action="store_true", help="also make panel.gif")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["BLENDER_USER_RESOURCES"] = str(folder / "user")
        os.environ.pop("CODA_PYTHON", None)
        for action in (["validate"], ["install-file", "--repo", "user_default", "--enable"]):
            subprocess.run([arguments.blender, "--command", "extension", *action, arguments.zip], check=True)
        window = Window(arguments.blender, folder, arguments.out)
        try:
            window.ask(f"setattr(coda, 'quality', {arguments.quality!r})")
            window.settle()
            arrange(window)
            set_up(window, folder)
            describe_a_shot(window)
            stills = describe(window)
            y, running = generate(window)
            rough_take(window, y)
            frames = play(window) if arguments.animate else []
            edit(window, y)
            live(window, y)
            redraw(window)
            export(window, folder, y)
            direct(window)
            fit_in(window)
            edit_a_key(window)
            quit_during_a_run(window, y)
        except SystemExit:
            subprocess.run(["import", "-window", "root", arguments.out / "failure.png"], check=True)
            raise
        finally:
            window.process.kill()
    if frames:
        animate([*stills, running], frames, arguments.out / "panel.gif")


if __name__ == "__main__":
    main()
