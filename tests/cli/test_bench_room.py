"""The `room` row of `coda bench`, on a small room. Its worker serves hand-built results."""

import os
import re
import subprocess
import sys

import bpy
import numpy as np
import pytest
from coda.cli.arguments import build_parser
from coda.cli.bench_room import ACTION_X, ACTION_Y, PROMPT, crowd
from coda.coda_core.props import kitchen
from coda.scene.read.from_panel import order_generate


def test_it_prints_both_times_and_their_difference(stand_in_python):
    command = [sys.executable, "-m", "coda.cli.bench_room", "--objects", "20", "--python", stand_in_python]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, env=os.environ)
    assert done.returncode == 0, done.stderr
    assert "20 more objects of 80000 triangles" in done.stdout
    bare, crowded, added = map(float, re.findall(r"(-?\d+\.\d) s\b", done.stdout))
    assert added == pytest.approx(crowded - bare, abs=0.151)


def test_every_vase_is_an_obstacle_near_the_action_and_out_of_its_way(scene):
    bpy.ops.coda.add_example(example="KITCHEN")
    scene.coda.prompt, triangles = PROMPT, crowd(scene, 70)
    bpy.context.view_layer.update()
    vases = [obj for obj in scene.objects if obj.name.startswith("Vase")]
    assert len({vase.data for vase in vases}) == 70
    obstacles = order_generate(scene).request.obstacles
    assert sum(len(obstacles[vase.name].faces) for vase in vases) == triangles

    x, y, z = np.array([vase.location for vase in vases]).T
    raised = np.isclose(z, kitchen.COUNTER_TOP) | np.isclose(z, kitchen.SHELF_TOP)
    inside = (x > ACTION_X[0]) & (x < ACTION_X[1]) & (y > ACTION_Y[0])
    assert 36 <= raised.sum() < 70
    assert (inside == raised).all()


def test_the_default_rows_have_the_shots():
    assert {"steps", "room"} <= set(build_parser().parse_args(["bench"]).rows)
