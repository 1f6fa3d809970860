"""Runs inside Blender, and evaluates the expressions that `window.py` leaves in a folder."""

import cProfile
import json
import math
import pstats
import sys
import time
import traceback
from collections import defaultdict
from pathlib import Path

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler

FOLDER = Path(sys.argv[sys.argv.index("--") + 1])
ADD_ON = "bl_ext.user_default.coda"
SECONDS = defaultdict(list)


def module(name):
    return sys.modules[f"{ADD_ON}.{name}"]


def area(kind):
    windows = bpy.context.window_manager.windows
    return next((area for window in windows for area in window.screen.areas if area.type == kind), None)


def region(area_kind, kind):
    return next(region for region in area(area_kind).regions if region.type == kind)


def main_area():
    return max(bpy.context.window_manager.windows[0].screen.areas, key=lambda area: area.width * area.height)


def show_preferences():
    main_area().type, bpy.context.preferences.active_section = "PREFERENCES", "ADDONS"
    bpy.context.window_manager.addon_search = "CoDA"
    bpy.ops.preferences.addon_expand(module=ADD_ON)


def box(thing):
    """Left, top, width and height on the screen, of an area or a region."""
    top = bpy.context.window_manager.windows[0].height - thing.y - thing.height
    return thing.x, top, thing.width, thing.height


def hovered():
    """The operator or property under the pointer in the side bar. Blender does not tell where buttons are."""
    manager = bpy.context.window_manager
    place = {"window": manager.windows[0], "area": area("VIEW_3D"), "region": region("VIEW_3D", "UI")}
    with bpy.context.temp_override(**place):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
            return manager.clipboard.removeprefix("bpy.ops.")
        return bpy.context.property[1] if bpy.context.property else ""


def prefer(name, value):
    setattr(module("preferences").chosen(), name, value)
    region("VIEW_3D", "UI").tag_redraw()


def key_frames():
    curves = module("scene.blender.actions").curves_of(bpy.context.scene.coda.part)
    return sorted({key.co.x for curve in curves for key in curve.keyframe_points})


def select_part():
    part = bpy.context.scene.coda.part
    for obj in bpy.context.scene.objects:
        obj.select_set(obj == part)
    bpy.context.view_layer.objects.active = part


def on_screen(spot):
    left, top, _, height = box(region("VIEW_3D", "WINDOW"))
    return round(left + spot[0]), round(top + height - spot[1])


def bone_place(name, along=0.0):
    rig = bpy.context.scene.coda.rig
    return rig.matrix_world @ rig.pose.bones[name].head.lerp(rig.pose.bones[name].tail, along)


def bone_on_screen(name):
    view = region("VIEW_3D", "WINDOW")
    return on_screen(location_3d_to_region_2d(view, view.data, bone_place(name, 0.5)))


def handle_on_screen(kind):
    view = region("VIEW_3D", "WINDOW")
    buttons = module("overlay.handles").buttons(bpy.context.scene, view, view.data)
    return next(on_screen(button.at) for button in buttons if button.kind == kind)


def handle(kind):
    return next(each for each in bpy.context.scene.coda.take.directions.handles if each.kind == kind)


def markers(start):
    return sorted(each.frame for each in bpy.context.scene.timeline_markers if each.name.startswith(start))


def unsolved():
    return module("scene.stored.directing").unsolved(bpy.context.scene)


def rig_keys():
    curves = module("scene.blender.actions").curves_in(bpy.context.scene.coda.take.action)
    return sum(len(curve.keyframe_points) for curve in curves)


def place_at(name, frame):
    bpy.context.scene.frame_set(frame)
    return bone_place(name)[:]


def path_of(name):
    return [place_at(name, frame) for frame in range(1, bpy.context.scene.coda.take.frames)]


def offer_the_bones():
    """Only the character is selected, with its bones in front, and the view is from its free side."""
    rig, space = bpy.context.scene.coda.rig, area("VIEW_3D").spaces.active
    for obj in bpy.context.scene.objects:
        obj.select_set(obj == rig)
    bpy.context.view_layer.objects.active = rig
    rig.show_in_front = space.overlay.show_bones = True
    space.region_3d.view_location, space.region_3d.view_distance = (0.0, -0.45, 0.8), 3.6
    space.region_3d.view_rotation = Euler((1.15, 0, -1.05)).to_quaternion()


def profile_redraws(count):
    """The add-on's functions that run while the window is redrawn, and their milliseconds for each redraw."""
    place = bpy.context.temp_override(window=bpy.context.window_manager.windows[0])
    with place, cProfile.Profile() as profile:
        for _ in range(count):
            area("VIEW_3D").tag_redraw()
            bpy.ops.wm.redraw_timer(type="DRAW_WIN_SWAP", iterations=1)
    root = Path(sys.modules[ADD_ON].__file__).parent
    ours = {key: row for key, row in pstats.Stats(profile).stats.items() if root in Path(key[0]).parents}
    names = sorted({f"{Path(file).relative_to(root).as_posix()}:{name}" for file, _, name in ours})
    seconds = sum(row[3] for key, row in ours.items() if key[2] in ("draw", "poll", "__call__"))
    return names, 1000 * seconds / count


def timed(method):
    def call(*arguments, **options):
        began = time.perf_counter()
        try:
            return method(*arguments, **options)
        finally:
            SECONDS[method.__name__].append(time.perf_counter() - began)

    return call


def stalls():
    """Since it was last asked, the longest start of a run, slice of one, and turn of Blender's whole loop."""
    longest = [max(SECONDS[name], default=0) for name in ("__init__", "step", "turn")]
    SECONDS.clear()
    return longest


def runs_started():
    return len(SECONDS["__init__"])


def duplicate(name):
    twin = bpy.data.objects[name].copy()
    twin.location.x -= 0.4
    bpy.context.scene.collection.objects.link(twin)


def empty_the_scene():
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)
    bpy.context.scene.coda.prompt = ""


def set_the_stage():
    """An empty scene seen from the side, with the side bar open."""
    view = bpy.context.preferences.view
    view.show_splash = view.show_tooltips = view.use_save_prompt = False
    bpy.context.preferences.system.viewport_aa = "FXAA"  # the default is slow without a graphics card
    view.filebrowser_display_type = "SCREEN"
    empty_the_scene()
    space = area("VIEW_3D").spaces.active
    space.show_region_ui = True
    space.overlay.show_cursor = space.overlay.show_bones = False
    space.region_3d.view_location, space.region_3d.view_distance = (0.0, 0.1, 0.88), 3.0
    space.region_3d.view_rotation = Euler((1.25, 0, 1.45)).to_quaternion()


def answer():
    global answered
    SECONDS["turn"].append(time.perf_counter() - answered)
    question = FOLDER / "question"
    if question.exists():
        source = question.read_text(encoding="utf-8")
        question.unlink()
        scene = bpy.context.scene
        names = {"scene": scene, "coda": scene.coda, "math": math}
        try:
            reply = json.dumps({"value": eval(source, globals() | names)})
        except Exception:
            reply = json.dumps({"error": traceback.format_exc()})
        (FOLDER / "draft").write_text(reply)
        (FOLDER / "draft").replace(FOLDER / "answer")
    answered = time.perf_counter()
    return 0.03


set_the_stage()
answered, Run = time.perf_counter(), module("runs").Run
Run.__init__, Run.step = timed(Run.__init__), timed(Run.step)
bpy.app.timers.register(answer, persistent=True)
