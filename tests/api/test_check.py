import pyarrow as pa
import pyarrow.parquet
import pytest

from tests.processes import Program


def change_first(column, change):
    return lambda rows: [rows[0] | {column: change(rows[0][column])}, *rows[1:]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "tamper", "fault"),
    [
        ("summary", change_first("objective", lambda cost: cost - 1), "objective is reported"),
        ("plan", change_first("buffer_h", lambda hours: hours + 4), "buffer_h"),
        ("plan", change_first("berth", lambda _: "B9"), "not a berth"),
        ("plan", change_first("end_period", lambda _: 10**15), "longer than the week"),
        ("plan", lambda rows: rows[1:], "has no stay"),
        ("plan", lambda rows: [rows[0], *rows], "planned 2 times"),
        ("cranes", change_first("cranes", lambda _: 9), "has 9 cranes"),
        ("cranes", lambda rows: rows[1:], "exactly the periods"),
        ("scenarios", change_first("conflict_cost", lambda cost: cost + 1), "misreported"),
        ("clusters", change_first("weight", lambda _: 0.99), "weights"),
    ],
)
def test_tampering_is_found(name, tamper, fault, cli, run_folder):
    assert cli("check", run_folder).status == 0
    path = run_folder / f"{name}.parquet"
    pyarrow.parquet.write_table(
        pa.Table.from_pylist(tamper(pyarrow.parquet.read_table(path).to_pylist())), path
    )
    outcome = cli("check", run_folder)
    assert outcome.status == 1
    assert fault in outcome.out


def test_checking_a_run_loads_nothing_of_the_search(run_folder):
    code = "import sys, bacap_ray; print(bacap_ray.check(sys.argv[1]).ok, 'numba' in sys.modules)"
    assert Program("-c", code, run_folder).finish().out == "True False\n"
