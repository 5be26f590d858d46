"""`export` and `report`: a run as a spreadsheet, a page or a picture."""

from pathlib import Path

from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.report.workbook import plan_csv, plan_workbook
from bacap_ray.runs.folder import REPORT, Run, load_valid_run
from bacap_ray.runs.migrations import note_doubtful_bound
from bacap_ray.support.storage import Folder, PathLike


def export(run: Run | PathLike, out: PathLike, *, overwrite: bool = False) -> str:
    """Write a plan to a spreadsheet that `from_plan` can read, and return the file's path.

    Args:
        run: A Result, or a run folder.
        out: A file that ends in .xlsx or .csv.
        overwrite: Replace a file that is there.
    """
    writers = {".xlsx": plan_workbook, ".csv": plan_csv}
    folder, name, suffix = _target(out, list(writers))
    if folder.has(name) and not overwrite:
        raise _exists_error(out)
    folder.write(name, writers[suffix](_as_run(run)))
    return str(out)


def write_report(
    run: Run | PathLike, out: PathLike | None = None, *, overwrite: bool = False
) -> str:
    """Write the report, or only its berth chart, and return the file's path.

    Args:
        run: A Result, or a run folder.
        out: A file that ends in .html, .svg or .png. By default a run folder's own `report.html`.
        overwrite: Replace any file there. An earlier page or SVG chart is replaced without it.
    """
    from bacap_ray.report.berth_chart import berth_chart, berth_chart_png
    from bacap_ray.report.page import report_page
    from bacap_ray.report.svg import SIGNATURE

    if out is not None:
        folder, name, suffix = _target(out, [".html", ".svg", ".png"])
        if folder.has(name) and not (overwrite or SIGNATURE.encode() in folder.read(name)):
            raise _exists_error(out)
    elif isinstance(run, Run):
        raise FieldError("out", "is needed for a result that is not a folder")
    else:
        folder, name, suffix = Folder(run), REPORT, ".html"
    run = _as_run(run)
    note_doubtful_bound(run.summary, run.instance.terminal)
    draw = berth_chart if suffix == ".svg" else report_page
    folder.write(name, berth_chart_png(run) if suffix == ".png" else draw(run).encode())
    return str(out or folder.name_of(name))


def _exists_error(out: PathLike) -> InputError:
    return InputError(f"{out}: already exists; add `overwrite=True` to replace it")


def _as_run(run: Run | PathLike) -> Run:
    return run if isinstance(run, Run) else load_valid_run(run)


def _target(out: PathLike, suffixes: list[str]) -> tuple[Folder, str, str]:
    """Return the folder, name and suffix of the file to write, or refuse it."""
    path = Path(out)
    if "://" in str(out):
        raise FieldError("out", "must be a file on this machine")
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise FieldError("out", f"must be a file that ends in {' or '.join(suffixes)}")
    return Folder(path.parent), path.name, path.suffix.lower()
