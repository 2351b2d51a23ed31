import errno
import os
from pathlib import Path

import pytest

import sojourn

posix = pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")


@pytest.mark.parametrize(
    ("option", "name", "reason"),
    [
        ("--out", "run.xlsx", ".csv or .json"),
        ("--plot", "run", ".png, .svg or .pdf"),
        ("--out", "nowhere/run.csv", "no folder"),
        ("--plot", "folder.png", "is a folder"),
        ("--out", "folder.png/../model.json", "the model file"),
        ("--out", "x" * 300 + ".csv", "cannot write"),
    ],
)
def test_a_bad_destination_is_refused_before_computing(cli, monkeypatch, option, name, reason):
    Path("folder.png").mkdir()
    Path("model.json").write_text(sojourn.examples("seir"))
    monkeypatch.setattr(sojourn, "check", lambda _: pytest.fail("computed"))
    ran = cli("check", "model.json", option, name)
    assert ran.status == 2
    assert reason in ran.err
    assert sorted(os.listdir()) == ["folder.png", "model.json"]


@pytest.mark.parametrize(("option", "name"), [("--out", "a.csv"), ("--out", "a.json"), ("--plot", "a.svg")])
@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "Disk full"), 2)])
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(cli, monkeypatch, option, name, error, status):
    def fail(_):
        raise error

    Path(name).write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    assert cli("check", "seir", option, name).status == status
    assert Path(name).read_text() == "earlier"
    assert os.listdir() == [name]


@posix
def test_a_link_to_the_model_is_the_model(cli):
    Path("model.toml").write_text(sojourn.examples("seir"))
    Path("run.csv").symlink_to("model.toml")
    assert "the model file" in cli("check", "model.toml", "--out", "run.csv").err


@posix
def test_a_replaced_file_keeps_its_link_and_its_permissions(cli):
    Path("private.csv").touch(mode=0o600)
    Path("link.csv").symlink_to("private.csv")
    cli("check", "seir", "--out", "link.csv")
    assert Path("link.csv").is_symlink()
    assert Path("private.csv").read_text().startswith("compartment,")
    assert Path("private.csv").stat().st_mode & 0o777 == 0o600
