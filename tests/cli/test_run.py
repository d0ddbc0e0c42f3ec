import re
import subprocess

from mfrsp.cli.bundled import workflow_folder
from support.town import mfrsp, succeed


def test_the_examples_config_gives_the_workflow_its_jobs(tmp_path, capfd):
    succeed("init", tmp_path)
    succeed("run", "--dry-run", directory=tmp_path)
    listing = "".join(capfd.readouterr())
    assert "lehigh_synthetic" in listing
    assert re.search(r"output: results/report\.html", listing)


def test_without_a_config_it_points_to_init(tmp_path):
    result = mfrsp("run", directory=tmp_path)
    assert result.exit_code == 2
    assert "mfrsp init" in result.stderr


def test_a_bundled_profile_is_found_and_snakemakes_exit_code_returned(tmp_path, monkeypatch):
    commands, popen = [], subprocess.Popen

    def failing(command, **options):
        commands.append(command)
        return popen([command[0], "-c", "raise SystemExit(7)"], **options)

    monkeypatch.setattr(subprocess, "Popen", failing)
    (tmp_path / "config.yaml").touch()
    assert mfrsp("run", "capacity", directory=tmp_path, profile="slurm").exit_code == 7
    (command,) = commands
    assert command[command.index("--profile") + 1] == str(
        workflow_folder().resolve() / "profiles/slurm"
    )
    assert "--cores" not in command
    assert command[-1] == "capacity"
