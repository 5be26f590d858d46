import json
import subprocess
import sys
from importlib import metadata, resources
from pathlib import Path

import jsonschema
import pytest
import yaml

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
