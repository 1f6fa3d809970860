"""The surface of whichever version is imported as `coda`, as plain data."""

import argparse
import ast
import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import bpy

INHERITED_PROPERTIES = ("rna_type", "name", "bl_idname")


def operators():
    return {name: _properties(getattr(bpy.ops.coda, name).get_rna_type()) for name in dir(bpy.ops.coda)}


def groups():
    """Each property group, by the path along which a script reaches it."""
    waiting = {
        "scene.coda": bpy.types.Scene.bl_rna.properties["coda"].fixed_type,
        "object.coda_bones": bpy.types.Object.bl_rna.properties["coda_bones"].fixed_type,
        "preferences": bpy.context.preferences.addons["coda"].preferences.bl_rna,
    }
    found = {}
    while waiting:
        path, struct = waiting.popitem()
        found[path] = _properties(struct)
        waiting |= {f"{path}.{prop.identifier}": prop.fixed_type for prop in struct.properties if _ours(prop)}
    return found


def _ours(prop):
    base = getattr(getattr(prop, "fixed_type", None), "base", None)
    return prop.is_runtime and base is not None and base.identifier == "PropertyGroup"


def _properties(struct):
    return {
        prop.identifier: _property(prop)
        for prop in struct.properties
        if prop.is_runtime or prop.identifier not in INHERITED_PROPERTIES
    }


def _property(prop):
    facts = {"type": prop.type}
    if getattr(prop, "is_array", False):
        facts["default"] = [round(value, 5) for value in prop.default_array]
    elif hasattr(prop, "default"):
        facts["default"] = round(prop.default, 5) if prop.type == "FLOAT" else prop.default
    if prop.type in ("INT", "FLOAT"):
        facts["range"] = [round(end, 5) for end in (prop.hard_min, prop.hard_max)]
    if prop.type == "ENUM":  # a file stores the number
        facts["items"] = {item.identifier: item.value for item in prop.enum_items}
    return facts


def commands():
    parser = import_module("coda.cli.arguments").build_parser()
    parsers = next(action.choices for action in parser._actions if action.choices)
    return {name: dict(_arguments(parser)) for name, parser in parsers.items()}


def _arguments(parser):
    """A positional argument goes by its place."""
    places = iter(range(1, len(parser._actions) + 1))
    for action in parser._actions:
        if isinstance(action, argparse._HelpAction):
            continue
        facts = {"required": action.required, "values": action.nargs}
        if isinstance(action.default, int | float | str | Path):
            facts["default"] = (
                action.default.as_posix() if isinstance(action.default, Path) else action.default
            )
        if action.choices:
            facts["choices"] = list(action.choices)
        yield from ((name, facts) for name in action.option_strings or [f"#{next(places)}"])


def modules():
    root = Path(import_module("coda").__file__).parent
    tops = [path.parent for path in root.glob("*/__init__.py")]
    found = {}
    for path in [*root.glob("*.py"), *(path for top in tops for path in top.rglob("*.py"))]:
        name = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix("__init__").rstrip(".")
        module = import_module(f"coda.{name}".rstrip("."))
        found[name] = {}
        for public in sorted({*_defined(path), *getattr(module, "__all__", ())}):
            value = getattr(module, public)
            found[name][public] = parameters(value)
            for member in _members(value):
                found[name][f"{public}.{member}"] = parameters(getattr(value, member, None))
    return found


def _defined(path):
    """The public names that a file defines or passes on, without those that it imports for its own use."""
    names = []
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            parts = (part for target in targets for part in ast.walk(target) if isinstance(part, ast.Name))
            names += [part.id for part in parts if isinstance(part.ctx, ast.Store)]
        elif isinstance(node, ast.ImportFrom):
            names += [alias.name for alias in node.names if alias.name == alias.asname]
    return [name for name in names if not name.startswith("_")]


def _is_our_class(value):
    return inspect.isclass(value) and value.__module__.partition(".")[0] in ("coda", "bl_ext")


def _members(value):
    if not _is_our_class(value):
        return []
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    names = {*vars(value), *fields}
    return sorted(name for name in names if not name.startswith(("_", "bl_")) or name == "__call__")


def parameters(value):
    """Such as "base part evidence= * seed=", where = marks what is optional. None for what is no function."""
    if _is_our_class(value):
        if issubclass(value, bpy.types.bpy_struct | BaseException):
            return None
    elif not (inspect.ismethod(value) or (callable(value) and inspect.isfunction(inspect.unwrap(value)))):
        return None
    words = []
    for parameter in inspect.signature(value).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        words.append(stars + parameter.name + "=" * (parameter.default is not parameter.empty))
    return " ".join(words)
