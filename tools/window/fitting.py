"""Sparse keys, an edit layer and a take within a longer shot, with the mouse. It follows `directing.py`."""

import math

from directing import generate, scroll, turn_arm
from window import PATIENCE, RUN, Window, xdotool

ROW = 25  # pixels from one row of the side bar to the next


def choose(window: Window, menu: str, above: str, rows: int, key: str, item: str) -> None:
    """A menu does not give its name, so it is found from a button some rows above it."""
    scroll(window, to_end=False)
    window.find(above, near=430)
    xdotool("mousemove_relative", 0, rows * ROW - 3)
    window.settle()
    window.click()
    window.press(key)
    window.expect(f"{item} is chosen", f"coda.{menu} == {item!r}")


def solve_again(window: Window) -> None:
    action = window.ask("coda.take.action.session_uid")
    scroll(window, to_end=True)
    window.click("coda.reoptimize", near=480)
    window.expect("Re-optimize ends", f"not {RUN} and coda.take.action.session_uid != {action}", PATIENCE)


def sparse_keys(window: Window) -> None:
    dense = window.ask("rig_keys()")
    choose(window, "key_density", "take_count", 2, "s", "SPARSE")
    solve_again(window)
    window.expect("there are at most a fifth of the keys", f"rig_keys() <= {dense / 5}", 0)
    window.shoot("fit-1-sparse")


def layer(window: Window) -> None:
    scroll(window, to_end=True)
    window.click("coda.add_layer", near=500)
    window.ask("scene.frame_set(coda.take.first_frame + 40)")
    hers = turn_arm(window)
    solve_again(window)
    kept = f"math.dist(place_at('left_elbow', coda.take.first_frame + 40), {hers}) < 0.02"
    window.expect("her key on the layer survives Re-optimize", kept, 0)
    window.shoot("fit-4-layer")


def longer_shot(window: Window) -> None:
    scroll(window, to_end=False)
    y = window.find("coda.generate", near=480)
    xdotool("mousemove_relative", 0, round(2.5 * ROW))
    window.settle()
    window.click()  # opens "Grip, Start and Floor"
    choose(window, "ending", "start", 1, "l", "LOOP")
    generate(window, "a loop is made")
    ends = window.ask("[place_at('left_wrist', frame) for frame in (1, coda.take.frames)]")
    window.expect("it ends as it starts", f"{math.dist(*ends)} < 0.005", 0)
    window.shoot("fit-2-loop")

    choose(window, "ending", "start", 1, "i", "POSE")
    window.click("end_frame", y + 150)
    window.press("ctrl+a", "1", "Return")
    scroll(window, to_end=True)
    window.click("start_at_frame", near=330)
    last = window.ask("coda.take.frames")
    window.point(*window.in_timeline(last - 6, down=10))
    window.click()
    frame = window.ask("scene.frame_current")
    path = window.ask(f"[place_at('left_wrist', frame) for frame in (1, 60, {frame})]")
    generate(window, "a take goes on from the current frame")
    now = window.ask(f"[place_at('left_wrist', frame) for frame in (1, 60, {frame})]")
    joins = f"coda.take.first_frame == {frame} and {max(map(math.dist, path, now))} < 0.01"
    window.expect("what came before still plays, and it joins that", joins, 0)
    end = f"place_at('left_wrist', {frame} + coda.take.frames - 1)"
    window.expect("it ends in the pose of frame 1", f"math.dist({end}, {path[0]}) < 0.02", 0)
    window.shoot("fit-3-carried-on")


def fit_in(window: Window) -> None:
    sparse_keys(window)
    longer_shot(window)
    layer(window)
