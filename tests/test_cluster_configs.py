import json
import re
import subprocess
import sys
import tomllib
from importlib import metadata, resources
from pathlib import Path

import jsonschema
import pytest
import yaml
from packaging.specifiers import SpecifierSet

from tests.builders import ROOT

CONFIGS = ROOT / "cluster_configs"


@pytest.mark.parametrize("name", ["aws", "gcp", "own-machines"])
def test_launcher_files(name):
    config = yaml.safe_load((CONFIGS / f"{name}.yaml").read_text())
    schema = resources.files("ray") / "autoscaler/ray-schema.json"
    jsonschema.validate(config, json.loads(schema.read_text()))
    assert any("bacap_ray-*.whl" in command for command in config["setup_commands"])
    for role in ("head", "worker"):
        assert config[f"{role}_start_ray_commands"][-1].startswith("RAY_AUTH_MODE=token ray start")
    assert name == "own-machines" or config["provider"]["use_internal_ips"]


def test_nothing_is_opened_to_the_world():
    for path in CONFIGS.iterdir():
        assert not any(
            words in path.read_text() for words in ("0.0.0.0", "LoadBalancer", "NodePort", "EXPOSE")
        )


def test_the_ray_job():
    job = yaml.safe_load((CONFIGS / "rayjob.yaml").read_text())
    cluster = job["spec"]["rayClusterSpec"]
    assert (job["apiVersion"], job["kind"], cluster["authOptions"]["mode"]) == (
        "ray.io/v1",
        "RayJob",
        "token",
    )
    assert cluster["rayVersion"] == metadata.version("ray")


def test_the_ray_job_runs_the_image_that_the_user_builds():
    image = "YOUR_REGISTRY/bacap-ray:YOUR_TAG"
    assert re.findall(r"image: (\S+)", (CONFIGS / "rayjob.yaml").read_text()) == [image, image]
    assert f"-t {image} " in (CONFIGS / "Dockerfile").read_text()


def test_the_ray_job_has_replica_limits_only_with_an_autoscaler():
    cluster = yaml.safe_load((CONFIGS / "rayjob.yaml").read_text())["spec"]["rayClusterSpec"]
    for group in cluster["workerGroupSpecs"]:
        has_limits = "minReplicas" in group or "maxReplicas" in group
        assert has_limits == cluster.get("enableInTreeAutoscaling", False)


def test_no_limit_leaves_out_a_machine_that_is_added_to_the_list():
    config = yaml.safe_load((CONFIGS / "own-machines.yaml").read_text())
    assert not {"min_workers", "max_workers"} & set(config)


def test_no_file_names_a_release_but_the_pinned_one_of_ray():
    release = re.compile(r"(?<![\d.])\d+\.\d+\.\d+(?!\.?\d)")
    named = {number for path in CONFIGS.iterdir() for number in release.findall(path.read_text())}
    assert named == set(re.findall(r"(?m)^ray==(\S+)", (ROOT / "constraints.txt").read_text()))


def test_the_dockerfile_has_a_python_that_the_package_accepts():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    python = re.search(r"FROM python:([\d.]+)", (CONFIGS / "Dockerfile").read_text())[1]
    assert python in SpecifierSet(project["requires-python"])


def test_the_dockerfile_copies_what_exists():
    lines = (CONFIGS / "Dockerfile").read_text().splitlines()
    sources = [source for line in lines if line.startswith("COPY") for source in line.split()[1:-1]]
    assert "bacap_ray" in sources
    assert all((ROOT / source).exists() for source in sources)


def test_shell_scripts():
    shellcheck = Path(sys.executable).with_name("shellcheck")
    found = subprocess.run(
        [shellcheck, CONFIGS / "slurm.sh", ROOT / ".ci/run"], capture_output=True, check=False
    )
    assert (found.returncode, found.stdout) == (0, b"")


@pytest.mark.parametrize("command", [["check"], ["format", "--check"]])
def test_python_scripts_that_ruff_misses_for_lack_of_a_suffix(command):
    ruff = Path(sys.executable).with_name("ruff")
    scripts = [ROOT / ".ci/lowest", ROOT / ".ci/windows"]
    found = subprocess.run([ruff, *command, *scripts], capture_output=True, text=True, cwd=ROOT)
    assert found.returncode == 0, found.stdout
