"""What `check` and `evaluate` are given: a run, or an instance and a plan for it."""

from pathlib import Path

from bacap_ray.domain.errors import InputError
from bacap_ray.domain.instance import Instance
from bacap_ray.files.dialect import Dialect
from bacap_ray.files.instance_folder import read_instance
from bacap_ray.files.run_folder import Run, is_run, load_run
from bacap_ray.files.storage import Folder, PathLike


def opened(subject: Run | Instance | PathLike, dialect: Dialect | None) -> Run | Instance:
    if isinstance(subject, Run | Instance):
        return subject
    return load_run(subject) if is_run(Folder(subject)) else read_instance(subject, dialect=dialect)


def opened_run(subject: Run | Instance | PathLike) -> Run:
    """Tell the user who gave anything but a run what is missing."""
    if isinstance(subject, Run):
        return subject
    if isinstance(subject, Instance) or (Path(subject) / "terminal.toml").exists():
        raise InputError("an instance has no plan of its own; name one with --plan, or give a run")
    if Path(subject).is_file():
        raise InputError(
            f"{subject}: is a file. For a table of windows, give the instance, and the table as "
            "--plan."
        )
    return load_run(subject)
