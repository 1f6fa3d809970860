"""Pins, handles and steps, with the mouse. It needs an example prop."""

import math
import time

from window import PATIENCE, RUN, Window, xdotool

SETTLED = f"not {RUN} and not unsolved()"
SMALL = 0.83  # of the side bar's width: where the last small button of a row is
DOUBLE_CLICK = 0.5  # seconds
MARKERS = -24  # pixels from the timeline's bottom


def scroll(window: Window, to_end: bool) -> None:
    left, top, *_ = window.ask("box(region('VIEW_3D', 'UI'))")
    window.point(left + 12, top + 200)
    xdotool("click", "--repeat", 30, "--delay", 10, 5 if to_end else 4)
    window.settle()


def generate(window: Window, what: str) -> None:
    pose, asks = window.ask(
        "coda.take.action_print, module('scene.read.from_panel').edits_at_stake(scene, False)"
    )
    scroll(window, to_end=False)
    window.click("coda.generate", near=480)
    if asks:
        window.press("Return")
    window.expect(what, f"not {RUN} and coda.take.action_print != {pose!r}", PATIENCE)


def reoptimize(window: Window, what: str, holds: str = "True") -> None:
    scroll(window, to_end=True)
    window.click("coda.reoptimize", near=480)
    window.expect("Re-optimize ends", f"{SETTLED} or module('runs').message", PATIENCE)
    window.expect(what, f"{SETTLED} and {holds}", 0)
    scroll(window, to_end=True)


def drag_marker(window: Window, frame: int, by: int) -> None:
    (x, y), (goal, _) = (window.in_timeline(at, MARKERS) for at in (frame, frame + by))
    window.point(x, y)
    window.click()  # Blender drags only a marker that is selected
    time.sleep(DOUBLE_CLICK)
    window.drag(x, y, right=goal - x)


def turn_arm(window: Window) -> list[float]:
    """Raises the selected upper arm, and returns where its elbow is then."""
    (x, y), before = window.ask("bone_on_screen('left_shoulder'), bone_place('left_elbow')[:]")
    window.point(x, y + 120)
    window.press("r")
    for step in range(1, 7):
        window.point(x - 25 * step, y + 120 - 15 * step)
    window.click()
    window.expect("she turns it", f"math.dist(bone_place('left_elbow'), {before}) > 0.1")
    return window.ask("bone_place('left_elbow')[:]")


def pin(window: Window) -> None:
    window.ask("offer_the_bones()")
    frame = window.ask("handle('grip').frame") + 12
    window.ask(f"scene.frame_set({frame})")
    x, y = window.ask("bone_on_screen('left_shoulder')")
    window.point(x, y)
    window.press("ctrl+Tab")
    window.click()
    window.expect("a click selects the upper arm", "coda.rig.data.bones.active.name == 'left_shoulder'")
    window.ask("setattr(scene.tool_settings, 'use_keyframe_insert_auto', True)")
    hers = turn_arm(window)
    edited = "module('scene.stored.takes').edited_pose(coda.take)"
    window.expect("auto-key has changed the take", edited)
    scroll(window, to_end=True)
    window.click("coda.pin_pose", near=600)
    window.expect(
        "Pin Pose marks the frame, and holds her keys", f"markers('Pin') == [{frame}] and not {edited}"
    )
    scroll(window, to_end=True)
    window.shoot("direct-1-pinned")
    reoptimize(
        window, "the arm passes through the pin", f"math.dist(bone_place('left_elbow'), {hers}) < 0.02"
    )
    window.click("show_handles", near=680)
    window.shoot("directing")

    y = window.click("live", near=480)
    drag_marker(window, frame, 15)
    window.expect(
        "the pin's marker is dragged, and Live starts", f"markers('Pin')[0] > {frame + 10} and {RUN}"
    )
    window.expect("the pose moves with it", SETTLED, PATIENCE)
    window.click("live", near=y)
    scroll(window, to_end=True)
    (moved,) = window.ask("markers('Pin')")
    y = window.click(f"coda.go_to_frame(frame={moved})", 620, 0.4)
    window.expect("its row jumps to it", "markers('Pin') == [scene.frame_current]")
    window.shoot("direct-2-pin-moved")
    window.click("coda.delete_pin", y, SMALL)
    window.expect("its cross deletes it", "not markers('Pin') and unsolved() == ['pins']")


def handles(window: Window) -> None:
    stand = window.ask("handle('stand').point[:]")
    window.drag(*window.ask("handle_on_screen('stand')"), right=-25, down=12)
    window.expect(
        "the stance is dragged over the floor", f"0.05 < math.dist(handle('stand').point, {stand}) < 0.4"
    )
    window.press("ctrl+z")
    window.expect("Undo takes the drag back", "unsolved() == ['pins']")
    window.press("ctrl+shift+z")
    for kind, right, down in (("turn", -8, -10), ("grip", 0, -14), ("look", -120, -130)):
        placing = f"[*handle({kind.replace('turn', 'stand')!r}).point, handle('stand').heading]"
        before = window.ask(placing)
        window.drag(*window.ask(f"handle_on_screen({kind!r})"), right=right, down=down)
        window.expect(f"the {kind} handle is dragged", f"{placing} != {before}")
    window.shoot("direct-3-handles-dragged")
    stand = window.ask("handle('stand').point[:]")
    reoptimize(window, "the character stands there", f"math.dist(handle('stand').point, {stand}) < 0.02")
    window.shoot("direct-4-handles-met")
    window.click("show_handles", near=680)


def steps(window: Window) -> None:
    (end,), frames, keys = window.ask("markers('End'), coda.take.frames, key_frames()")
    drag_marker(window, end, 24)
    window.expect("the End marker is dragged", "unsolved() == ['steps']")
    window.shoot("direct-5-step-dragged")
    longer = window.ask("markers('End')")[0] - end
    retimed = f"coda.take.frames == {frames + longer} and key_frames()[-1] > {keys[-1]}"
    reoptimize(window, "the step is longer, and so are the door's keys", retimed)
    before, (second,), pose = window.ask("path_of('head'), markers('2'), coda.take.action_print")
    window.click("coda.roll_step(number=2)", 660, SMALL)
    window.expect("the second step is rolled", f"not {RUN} and coda.take.action_print != {pose!r}", PATIENCE)
    change = list(map(math.dist, before, window.ask("path_of('head')")))
    window.expect("it alone has changed", f"{max(change[: second - 3])} < 0.003 < {max(change[second:])}", 0)
    window.shoot("direct-6-rolled")


def direct(window: Window) -> None:
    window.ask("setattr(coda, 'prompt', 'open the door with the right hand, then close it')")
    window.ask("setattr(coda, 'auto_seconds', True)")
    generate(window, "a take of two steps is made")
    window.expect(
        "its steps are on the timeline", "markers('1 open') and markers('2 close') and markers('End')"
    )
    window.ask("stalls()")
    pin(window)
    handles(window)
    steps(window)
    window.say_stalls("Directing")
