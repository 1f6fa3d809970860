"""What may change in a released thing: only additions. Each function yields what else has changed."""

from importlib import import_module

from .describe import parameters


def broken_members(released, present, broken_facts):
    for name, members in released.items():
        if name not in present:
            yield f"{name} is gone"
            continue
        for member, facts in members.items():
            if member not in present[name]:
                yield f"{name}: {member} is gone"
            else:
                yield from (f"{name}: {member} {how}" for how in broken_facts(facts, present[name][member]))


def broken_property(old, new):
    if old["type"] != new["type"]:
        yield "has another type"
    elif old.get("default") != new.get("default"):  # a file stores only what was set
        yield "has another default"
    elif "range" in old and not new["range"][0] <= old["range"][0] <= old["range"][1] <= new["range"][1]:
        yield "has a narrower range"
    elif not old.get("items", {}).items() <= new.get("items", {}).items():
        yield "has lost or renumbered an item"


def broken_argument(old, new):
    if new["required"] and not old["required"]:
        yield "is now required"
    if new["values"] not in (old["values"], {None: "?", "+": "*"}.get(old["values"], old["values"])):
        yield "takes another number of values"
    if "default" in old and old["default"] != new.get("default"):
        yield "has another default"
    if "choices" in new and not ("choices" in old and set(old["choices"]) <= set(new["choices"])):
        yield "has fewer choices"


def accepts(old, new):
    """Whether each call that fits the parameters `old` fits `new`. See `describe.parameters`."""
    (old_placed, old_named, old_rest), (placed, named, rest) = _split(old), _split(new)
    was, now = old_placed | old_named, placed | named
    return (
        list(placed)[: len(old_placed)] == list(old_placed)
        and old_rest <= rest
        and ("*" not in old_rest or len(placed) == len(old_placed))
        and all(name in now or "**" in rest for name in old_named)
        and all(optional or was.get(name) is False for name, optional in now.items())
    )


def _split(words):
    """Whether each parameter is optional, for those with a place and those with none; then * and **."""
    placed, named, rest = {}, {}, set()
    into = placed
    for word in words.split():
        if word.startswith("*"):
            into = named
            rest |= {"*" * word.count("*")} if word != "*" else set()
        else:
            into[word.rstrip("=")] = word.endswith("=")
    return placed, named, rest


def broken_module(path, names):
    """path: the module's full name. names: its released names, with their parameters."""
    try:
        module = import_module(path)
    except ImportError as error:
        yield f"{path} does not import: {error}"
        return
    for name, old in names.items():
        top, _, member = name.partition(".")
        if not hasattr(module, top):
            yield from () if member else [f"{path}.{name} is gone"]
            continue
        value = getattr(module, top)
        if member and not (hasattr(value, member) or member in getattr(value, "__dataclass_fields__", ())):
            yield f"{path}.{name} is gone"
        elif old is not None:
            new = parameters(getattr(value, member, None) if member else value)
            if new is None or not accepts(old, new):
                yield f"{path}.{name} took ({old}), and now takes ({new})"
