"""Modelling aids, which are no geometry for the solver or the export."""

from __future__ import annotations

import re
from collections.abc import Iterator

import bpy

COPY = re.compile(r"\.\d{3,}$")
# Unreal's prefixes, Godot's suffixes, and what people call a hull for any engine.
UNREAL_HULL = re.compile(r"^(?:UCX|UBX|USP|UCP|MCDCX)_(.+?)(?:_\d+)?$")
HULL = re.compile(r"[ _.-]?(?:collision|collider|(?:conv)?colonly|occonly|navmesh)(?:[ _.-]?\d+)?", re.I)
SHORT_HULL = re.compile(r"^col[_.]|[_.]col$", re.I)  # or a column, unless the rest names another object
LEVEL = re.compile(r"(?:[ _.-][Ll][Oo][Dd]|LOD)_?(\d+)")


class Aids:
    """Cutters, collision hulls, spare levels of detail, the ignored collection, and the unrendered."""

    def __init__(self, scene: bpy.types.Scene) -> None:
        settings, objects = scene.coda, scene.objects[:]
        self._picked = {settings.prop, settings.part}
        self._hidden = set(objects) - set(_rendered(scene.collection))
        self._hidden |= set(settings.ignored.all_objects) if settings.ignored else set()
        self._cuts = {cutter: obj for obj in objects for cutter in _cutters(obj)}
        self._finest = _finest([obj for obj in objects if obj not in self._hidden and not obj.hide_render])

    def __contains__(self, obj: bpy.types.Object) -> bool:
        if obj.display_type == "WIRE" or (obj.display_type == "BOUNDS" and obj in self._cuts):
            return True
        if obj in self._picked:
            return False
        if obj.hide_render or obj in self._hidden or self._is_stand_in(obj):
            return True
        return any(above.type == "EMPTY" and self._is_stand_in(above) for above in _ancestors(obj))

    def among(self, collection: bpy.types.Collection) -> set[bpy.types.Object]:
        """Those of an instanced collection, whose objects need not be in the scene."""
        rendered = set(_rendered(collection))
        finest = _finest(list(rendered))
        return {
            obj
            for obj in collection.all_objects
            if obj not in rendered
            or obj.display_type == "WIRE"
            or _hull_of(obj.name, finest) is not None
            or finest.get(_bare(obj.name), obj) != obj
        }

    def host(self, aid: bpy.types.Object) -> bpy.types.Object | None:
        """What it cuts or stands in for, and so should move with."""
        name = _hull_of(aid.name, self._finest) or (_bare(aid.name) if LEVEL.search(aid.name) else "")
        found = self._cuts.get(aid) or self._finest.get(name) or self._finest.get(COPY.sub("", name))
        return None if found == aid else found

    def _is_stand_in(self, obj: bpy.types.Object) -> bool:
        is_spare = bool(LEVEL.search(obj.name)) and self._finest.get(_bare(obj.name), obj) != obj
        return is_spare or _hull_of(obj.name, self._finest) is not None


def solid_instances() -> Iterator[tuple[bpy.types.Object, bpy.types.DepsgraphObjectInstance]]:
    """Each visible mesh that is no aid, with its owner in the scene. Use each before taking the next."""
    aids, inner = Aids(bpy.context.scene), dict[bpy.types.Collection, set[bpy.types.Object]]()
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        shown = instance.object
        # Curves, text and geometry nodes come as mesh instances.
        if shown.type == "MESH" and instance.show_self and len(shown.data.polygons):
            owner = (instance.parent if instance.is_instance else shown).original
            asset = owner.instance_collection if instance.is_instance else None
            if asset and asset not in inner:
                inner[asset] = aids.among(asset)
            if owner.visible_get() and owner not in aids and shown.original not in inner.get(asset, ()):
                yield owner, instance


def _ancestors(obj: bpy.types.Object) -> Iterator[bpy.types.Object]:
    while obj := obj.parent:
        yield obj


def _rendered(collection: bpy.types.Collection) -> Iterator[bpy.types.Object]:
    yield from (obj for obj in collection.objects if not obj.hide_render)
    for child in (child for child in collection.children if not child.hide_render):
        yield from _rendered(child)


def _cutters(obj: bpy.types.Object) -> Iterator[bpy.types.Object]:
    for modifier in (modifier for modifier in obj.modifiers if modifier.type == "BOOLEAN"):
        if modifier.operand_type == "COLLECTION":
            yield from modifier.collection.all_objects if modifier.collection else ()
        elif modifier.object:
            yield modifier.object


def _bare(name: str) -> str:
    return LEVEL.sub("", name)


def _finest(objects: list[bpy.types.Object]) -> dict[str, bpy.types.Object]:
    """By name without its level of detail: the finest that shows. An empty that groups the levels is none."""

    def rank(obj: bpy.types.Object) -> tuple[bool, bool, int]:
        level = LEVEL.search(obj.name)
        is_hidden = bool(level) and not obj.visible_get()
        return obj.type == "EMPTY" and not level, is_hidden, int(level[1]) if level else -1

    return {_bare(obj.name): obj for obj in sorted(objects, key=rank, reverse=True)}


def _hull_of(name: str, others: dict[str, bpy.types.Object]) -> str | None:
    """The name of what a collision hull is for; None if it is no hull."""
    own = COPY.sub("", name)
    copy = name[len(own) :]
    if found := UNREAL_HULL.match(own):
        return _bare(found[1]) + copy
    if HULL.search(own):
        return HULL.sub("", own).strip(" _.-") + copy
    rest = SHORT_HULL.sub("", own)
    return rest + copy if rest != own and rest in others else None
