import pyarrow.fs
import pytest
from moto.server import ThreadedMotoServer

import bacap_ray as bacap
from bacap_ray.files.runs.store import claim
from tests.builders import quick_solve


@pytest.fixture
def uri(monkeypatch):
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


def test_a_run_on_s3(uri, small, solved):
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
    with pytest.raises(bacap.InputError, match=r"^s3://plans/run: already holds a run"):
        solved.write(uri)
