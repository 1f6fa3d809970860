import pytest
import torch
from coda.cli import main
from coda.lab.evaluation import bench_targets
from coda.lab.evaluation.bench_probe import Operations, Waits
from coda.lab.evaluation.bench_targets import Target


def test_a_ratio_on_the_wrong_side_of_its_target_is_marked():
    assert Target("Quick", "", 2.4, 2.5, at_least=True).line().endswith("at least 2.5: MISSED")
    assert Target("Small", "", 1.9, 2).line().endswith("at most 2: met")


def test_the_counts_take_in_the_backward_pass_and_each_fetch():
    values = torch.ones(3, requires_grad=True)
    with Waits() as waits, Operations() as operations:
        total = values.sin().sum()
        forward = operations.count
        total.backward()
        values.grad.cpu()
    assert operations.count > forward >= 2 and waits.count == 1


@pytest.mark.parametrize("named", [True, False])
def test_a_release_that_cannot_be_found_is_refused_with_the_fix(tmp_path, capsys, monkeypatch, named):
    monkeypatch.setattr(bench_targets, "RELEASE", "no-such-release")
    assert main(["bench", "--rows", "targets", *(["--release", str(tmp_path)] * named)]) == 2
    assert ("holds coda_core" if named else "--release") in capsys.readouterr().err
