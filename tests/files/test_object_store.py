import pyarrow.fs
import pytest
from moto.server import ThreadedMotoServer

import bacap_ray as bacap
from bacap_ray.runs.store import claim
from tests.builders import QUICK, QUICK_FLAGS, quick_solve
from tests.files.fake_gcs import fake_gcs


@pytest.fixture
def s3(monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    options = (
        f"endpoint_override=127.0.0.1:{server.get_host_and_port()[1]}&scheme=http&region=us-east-1"
    )
    pyarrow.fs.FileSystem.from_uri(f"s3://key:secret@plans?{options}&allow_bucket_creation=true")[
        0
    ].create_dir("plans")
    yield f"s3://key:secret@plans/run?{options}"
    server.stop()


@pytest.fixture
def bucket(tmp_path_factory):
    with fake_gcs(tmp_path_factory.mktemp("bucket")) as running:
        yield running


@pytest.fixture
def gs(bucket):
    return bucket.uri("run")


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["s3", "gs"])
def test_a_run_in_a_bucket(scheme, request, small, solved):
    uri = request.getfixturevalue(scheme)

    def stop_in_phase_1(step):
        if step.stage == "Scenarios" and step.done > 0.5:
            raise KeyboardInterrupt

    with claim(uri, {}, overwrite=False), pytest.raises(bacap.InputError, match="in use"):
        quick_solve(small, out=uri, overwrite=True)
    with pytest.raises(KeyboardInterrupt):
        quick_solve(small, out=uri, overwrite=True, progress=stop_in_phase_1)
    quick_solve(small, out=uri, resume=True)
    bacap.evaluate(uri, scenarios=10)
    read = bacap.read_run(uri)
    assert read.plan == solved.plan
    assert read.tables["evaluation_weeks"].num_rows == 10
    with pytest.raises(bacap.InputError, match=rf"^{scheme}://plans/run: already holds a run"):
        solved.write(uri)


@pytest.mark.slow
@pytest.mark.parametrize("markers", [[], ["run/", "run/unfinished/", "run/unfinished/staged/"]])
def test_a_solve_to_gs_ends_well_and_tidies_up(markers, bucket, gs, folder, cli):
    """A folder has a marker object if it was made in the console, and else none."""
    bucket.objects.update(dict.fromkeys([*markers, "run/unfinished/recipe.json"], b""))
    assert cli("solve", folder, "--out", gs, "--overwrite", *QUICK_FLAGS).status == 0
    assert "run/summary.parquet" in bucket.objects
    assert [name for name in bucket.objects if "unfinished" in name or "lock" in name] == []


@pytest.mark.slow
def test_folders_on_gs_are_seen(bucket, gs, small):
    bucket.objects["run/instance/vessels.csv"] = b"somebody's work"
    with pytest.raises(bacap.InputError, match="holds instance and is not a run"):
        quick_solve(small, out=gs)
    for _ in range(2):
        bacap.compare(small, out=bucket.uri("all"), overwrite=True, **QUICK | {"iterations": 50})
    assert bacap.read_run(bucket.uri("all/det")).summary["model"] == "det"
