"""Runs the simulation in this folder again. It needs MuJoCo alone.

python replay.py           prints where the prop ends
python replay.py --view    shows it in MuJoCo's viewer; on macOS, run it with mjpython
"""

import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import mujoco
import numpy as np


def drive(
    model: mujoco.MjModel,
    data: mujoco.MjData,
    qpos: np.ndarray,
    qvel: np.ndarray,
    ctrl: np.ndarray,
    fps: float,
) -> Iterator[bool]:
    """Yields after each step, whether it ends a frame. The prop's state is set only at the start."""
    body = model.dof_treeid == 0
    data.qpos, data.qvel = qpos[0], qvel[0] * body
    targets, steps = np.c_[qpos[:, :7], ctrl], round(1 / fps / model.opt.timestep)
    for frame in range(len(targets) - 1):
        for step, target in enumerate(
            np.linspace(targets[frame], targets[frame + 1], steps, endpoint=False), 1
        ):
            data.mocap_pos[0], data.mocap_quat[0], data.ctrl = target[:3], target[3:7], target[7:]
            mujoco.mj_step(model, data)
            yield step == steps


def main() -> None:
    os.chdir(Path(__file__).parent)
    model, reference = mujoco.MjModel.from_xml_path("scene.xml"), np.load("reference.npz")
    data, fps = mujoco.MjData(model), float(reference["fps"])
    frames = filter(None, drive(model, data, reference["qpos"], reference["qvel"], reference["ctrl"], fps))
    if "--view" in sys.argv:
        from mujoco.viewer import launch_passive

        with launch_passive(model, data) as viewer:
            while viewer.is_running():
                next(frames, None)
                viewer.sync()
                time.sleep(1 / fps)
    else:
        list(frames)
    for joint in map(model.joint, range(model.njnt)):
        if joint.name in ("base", "part"):
            print(joint.name, *data.joint(joint.name).qpos)


if __name__ == "__main__":
    main()
