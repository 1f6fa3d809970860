"""Renders the take in a .blend file as a small animated GIF: `python tools/shot_gif.py IN.blend OUT.gif`.

It needs Pillow, which the `dev` extra brings.
"""

import argparse
from pathlib import Path

import numpy as np
from coda.cli import run_as_program
from coda.cli.console import blender_silenced, say
from coda.cli.options import Parser, count, positive
from coda.coda_core.errors import CodaError
from PIL import Image

COLOURS = 255  # the last is for what does not change
LAST_HOLD = 1000  # milliseconds, before it starts again
NOISE = 6  # of 255. A pixel that changes by less keeps its colour, which a GIF stores for nothing


def parse() -> argparse.Namespace:
    parser = Parser(prog="shot_gif.py", description=__doc__)
    parser.add_argument("input", type=Path, metavar="IN.blend")
    parser.add_argument("out", type=Path, metavar="OUT.gif")
    parser.add_argument("--size", type=count, nargs=2, default=(480, 300), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--samples", type=count, default=4)
    parser.add_argument("--fps", type=positive, default=8.0)
    parser.add_argument("--frames", type=count, metavar="N", help="only so many, spread over the take")
    parser.add_argument(
        "--turn", type=float, metavar="DEGREES", help="the camera's, from behind the character"
    )
    return parser.parse_args()


def render(arguments: argparse.Namespace) -> list[np.ndarray]:
    """Pictures (height, width, 3) of bytes."""
    from coda.cli.blender import open_file
    from coda.scene.export.motion import frames_at
    from coda.scene.export.picture import render_frames

    scene = open_file(arguments.input)
    frames = frames_at(scene, arguments.fps).round().astype(int)
    if arguments.frames and arguments.frames < len(frames):
        frames = frames[np.linspace(0, len(frames) - 1, arguments.frames).round().astype(int)]
    turn = None if arguments.turn is None else np.radians(arguments.turn)
    tiles = render_frames(scene, frames.tolist(), tuple(arguments.size), arguments.samples, turn)
    return [(tile[::-1, :, :3] * 255).round().astype(np.uint8) for tile in tiles]


def write_gif(pictures: list[np.ndarray], fps: float, path: Path) -> None:
    """With one palette for all, so that what stands still does not flicker."""
    some = Image.fromarray(np.concatenate(pictures[:: 1 + len(pictures) // 8]))
    palette = some.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=3)  # it keeps small things' colours
    shown, frames = pictures[0], []
    for picture in pictures:
        changed = np.abs(picture.astype(int) - shown).max(-1, keepdims=True) >= NOISE
        shown = np.where(changed, picture, shown)
        frames.append(Image.fromarray(shown).quantize(palette=palette, dither=Image.Dither.NONE))
    # A GIF counts in hundredths of a second, so the times are rounded and not the steps between them.
    durations = [*np.diff((np.arange(len(frames)) * 100 / fps).round() * 10).tolist(), LAST_HOLD]
    path.parent.mkdir(parents=True, exist_ok=True)
    frames[0].save(path, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)


def main() -> None:
    arguments = parse()
    if arguments.out.suffix.lower() != ".gif":
        raise CodaError(f"{arguments.out} is not the name of a GIF; end it in .gif.")
    with blender_silenced():
        pictures = render(arguments)
    write_gif(pictures, arguments.fps, arguments.out)
    say(f"Wrote {arguments.out}: {len(pictures)} frames, {arguments.out.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    raise SystemExit(run_as_program(main))
