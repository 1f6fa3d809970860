"""Free prompts on Blender's side, which knows a pack by its header and needs no open_clip."""

import json
import os
from dataclasses import replace

import bpy
import pytest
from coda.cli import main
from coda.cli.paper_layout import draw_panels
from coda.coda_core.contract import Step
from coda.coda_core.diffusion.text_header import takes_free_prompts
from coda.coda_core.errors import CodaError
from coda.coda_core.language import read_for_pack, read_prompt
from coda.preferences import chosen
from coda.scene.read.from_panel import order_reoptimize
from scenes import add_prop, reopen


def write_header(folder, encoder, seconds=1):
    header = json.dumps({"__metadata__": {"config": json.dumps({"text_encoder": encoder})}}).encode()
    (path := folder / "object_motion.safetensors").write_bytes(len(header).to_bytes(8, "little") + header)
    os.utime(path, (seconds, seconds))
    return str(folder)


@pytest.mark.parametrize(
    ("prompt", "steps"),
    [
        ("Open it angrily", [Step("open", text="Open it angrily")]),
        ("close it after opening it", [Step("open", text="opening it"), Step("close", text="close it")]),
        ("juggle it", [Step("use", text="juggle it")]),
        (
            "juggle it slowly, left-handed",
            [Step("use", "left", pace=0.6, text="juggle it slowly, left-handed")],
        ),
        ("Open it, and then kick it.", [Step("open", text="Open it"), Step("use", text="kick it")]),
        ("spin it then twirl it", [Step("use", text="spin it then twirl it")]),
        ("open it; kick it; open it", [Step("use", text="open it; kick it; open it")]),
        ("打开箱子", [Step("use", text="打开箱子")]),
    ],
)
def test_each_step_keeps_its_words(prompt, steps):
    assert list(read_for_pack(prompt, free=True).steps) == steps


def test_an_understood_prompt_has_the_same_steps_for_every_pack():
    prompt = "pick it up, then open the lid twice while walking backward"
    steps = read_for_pack(prompt, free=True).steps
    assert tuple(replace(step, text="") for step in steps) == read_prompt(prompt).steps
    assert steps[0].text == "pick it up"
    assert read_for_pack(prompt, free=False) == read_prompt(prompt)


def test_a_free_prompt_still_names_its_part():
    assert read_for_pack("rattle the top drawer", free=True).part_words == ("top", "drawer")


@pytest.mark.parametrize(
    "prompt",
    [
        "don't open it",
        "open it 900 degrees",
        "open it if it is shut",
        "lift it; " * 20 + "x",
        "?",
        "then",
        "🙂",
    ],
)
def test_what_the_grammar_refuses_goes_to_clip(prompt):
    with pytest.raises(CodaError):
        read_for_pack(prompt, free=False)
    assert read_for_pack(prompt, free=True).steps == (Step("use", text=prompt),)


@pytest.mark.parametrize(("prompt", "cause"), [(" ", "empty"), ("juggle " * 100, "shorten it")])
def test_only_no_text_and_too_much_are_refused(prompt, cause):
    with pytest.raises(CodaError, match=cause):
        read_for_pack(prompt, free=True)


def test_a_prompt_longer_than_clip_reads_says_so():
    assert "only about the first" in read_for_pack("spin it " * 40, free=True).clip_note()


def test_the_header_tells_the_encoder_and_a_retrained_pack_is_noticed(tmp_path):
    assert not takes_free_prompts("")
    assert not takes_free_prompts(str(tmp_path))
    assert takes_free_prompts(write_header(tmp_path, "clip:ViT-B-32:0123"))
    assert not takes_free_prompts(write_header(tmp_path, "step", seconds=2))
    assert not takes_free_prompts(write_header(tmp_path, None, seconds=3))
    (tmp_path / "object_motion.safetensors").write_bytes(b"\xff" * 50)
    assert not takes_free_prompts(str(tmp_path))


def test_the_panel_and_generate_follow_the_pack_and_the_take_keeps_the_words(scene, tmp_path):
    add_prop()
    scene.coda.prompt = "rattle it"
    assert "is not an action" in " ".join(draw_panels().labels)
    with pytest.raises(RuntimeError, match="is not an action"):
        bpy.ops.coda.generate()
    try:
        chosen().pack = write_header(tmp_path, "clip:ViT-B-32:0123")
        assert bpy.ops.coda.generate() == {"FINISHED"}
        shown = " ".join(draw_panels().labels)
    finally:
        chosen().pack = ""
    assert "Use Your words go to CLIP" in shown
    assert "is not an action" not in shown
    scene.coda.prompt = "open it"
    assert order_reoptimize(reopen(tmp_path / "take.blend")).request.steps == (Step("use", text="rattle it"),)


def test_a_command_refuses_a_free_prompt_without_clip(tmp_path, capsys):
    pack = write_header(tmp_path, "step")
    assert main(["demo", "--prompt", "rattle it", "--pack", pack, "--out", str(tmp_path)]) == 2
    assert "is not an action" in capsys.readouterr().err
