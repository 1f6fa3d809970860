"""Writing MuJoCo's XML."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ...coda_core.contract import Mesh

# What a shape is, as a bit of its contype. It meets the shapes whose bits are in its conaffinity.
BODY, HAND, PROP, SCENERY = 1, 2, 4, 8


class Document:
    def __init__(self) -> None:
        self.root = Element("mujoco")
        self.assets, self.world = add(self.root, "asset"), add(self.root, "worldbody")
        self.meshes: dict[str, Mesh] = {}

    def add_hull(self, body: Element, name: str, corners: np.ndarray, **attributes: Any) -> None:
        add(self.assets, "mesh", name=name, vertex=corners)
        add(body, "geom", name=name, type="mesh", mesh=name, **attributes)

    def add_look(self, body: Element, name: str, mesh: Mesh, colour: tuple[float, ...]) -> None:
        """A mesh that is only seen."""
        if len(mesh.vertices) < 4:  # the fewest that MuJoCo reads
            mesh = Mesh(np.r_[mesh.vertices, mesh.vertices.mean(0)[None]], np.r_[mesh.faces, [[0, 1, 3]]])
        self.meshes[name] = mesh
        add(self.assets, "mesh", name=name, file=f"assets/{name}.obj", inertia="shell")
        add(body, "geom", type="mesh", mesh=name, contype=0, conaffinity=0, group=2, rgba=(*colour, 1))

    def write(self, path: Path) -> None:
        for name, mesh in self.meshes.items():
            (path.parent / "assets").mkdir(exist_ok=True)
            with (path.parent / "assets" / f"{name}.obj").open("w", encoding="ascii") as file:
                np.savetxt(file, mesh.vertices, "v %.6f %.6f %.6f")
                np.savetxt(file, mesh.faces + 1, "f %d %d %d")
        indent(self.root)
        path.write_text(tostring(self.root, encoding="unicode") + "\n", encoding="utf-8")


def add(parent: Element, tag: str, /, **attributes: Any) -> Element:
    return SubElement(parent, tag, {name: _text(value) for name, value in attributes.items()})


def _text(value: Any) -> str:
    return value if isinstance(value, str) else " ".join(f"{number:.7g}" for number in np.ravel(value))
