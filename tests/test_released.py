"""What users have scripted against. To mend a failure, restore the name; released/ is never edited to fit."""

import pytest
from released import describe, recorded
from released.promises import accepts, broken_argument, broken_members, broken_module, broken_property

MODULES = recorded("modules")
# What the demo shows may change; that it can still be asked for each released example may not.
FREE_DEFAULTS = (("demo", "--example"), ("demo", "--seconds"))


def none_of(faults):
    faults = list(faults)
    assert not faults, "\n".join(faults)


def test_every_released_operator_takes_its_properties(scene):
    none_of(broken_members(recorded("operators"), describe.operators(), broken_property))


def test_every_released_property_keeps_its_type_default_range_and_items(scene):
    none_of(broken_members(recorded("groups"), describe.groups(), broken_property))


def test_every_released_command_line_is_still_accepted():
    released, present = recorded("commands"), describe.commands()
    for command, flag in FREE_DEFAULTS:
        del released[command][flag]["default"]
    none_of(broken_members(released, present, broken_argument))
    none_of(
        f"{command} now needs {flag}"
        for command, flags in released.items()
        for flag, facts in present[command].items()
        if facts["required"] and flag not in flags
    )


@pytest.mark.parametrize("top", sorted({name.partition(".")[0] for name in MODULES}))
def test_every_released_module_has_its_names_and_takes_their_arguments(top):
    if top in ("cli", "coda_core"):
        for extra in ("torch", "mujoco", "matplotlib"):  # the other Blenders' environments may lack them
            pytest.importorskip(extra)
    none_of(
        fault
        for name, names in MODULES.items()
        if name.partition(".")[0] == top
        for fault in broken_module(f"coda.{name}".rstrip("."), names)
    )


@pytest.mark.parametrize(
    ("old", "new", "fits"),
    [
        ("a b=", "a b= c= * d=", True),
        ("a b", "a b=", True),
        ("a * b=", "a b=", True),
        ("a * b", "a **rest", True),
        ("a b=", "a b", False),
        ("a b", "b a", False),
        ("a b", "a renamed", False),
        ("a b=", "a c= b=", False),
        ("a b=", "a * b=", False),
        ("a", "a b", False),
        ("a", "a * b", False),
        ("a * b=", "a", False),
        ("a *more", "a", False),
        ("a *more", "a b= *more", False),
    ],
)
def test_only_optional_parameters_may_be_added(old, new, fits):
    assert accepts(old, new) == fits
