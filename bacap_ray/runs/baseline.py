"""A replan stores its baseline, so that the next replan can start from there again."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from bacap_ray.instances.folder import instance_files, read_folder
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.errors import InputError
from bacap_ray.model.news import Baseline, News
from bacap_ray.model.vessel import BerthOption, Vessel
from bacap_ray.runs.folder import Run, gangs_of
from bacap_ray.runs.plans import window_records, windows_from_records
from bacap_ray.tables.dialect import Dialect


def baseline_table(baseline: Baseline) -> pa.Table:
    """Return a baseline as a table of files: its instance's, and one of JSON for all the rest."""
    files = instance_files(replace(baseline.instance, scenarios=None))
    plan = window_records(baseline.plan)
    news = baseline.news
    known = replace(news, changed={name: dict(values) for name, values in news.changed.items()})
    parts = {"plan": plan, "gangs": dict(baseline.gangs), "news": vars(known)}
    files["state.json"] = json.dumps(parts, default=_for_json).encode()
    return pa.table({"file": list(files), "content": list(files.values())})


def _for_json(value: Any) -> Any:
    """Return a value that `json` cannot write as a number, list or dict that it can."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else vars(value)


def baseline_of(run: Run) -> Baseline:
    """Return the baseline that a replan has stored. Any other run is its own baseline."""
    if "baseline" not in run.tables:
        return Baseline(run.instance, run.plan, gangs_of(run), News())
    try:
        files = dict(zip(*run.tables["baseline"].to_pydict().values(), strict=True))
        state = json.loads(files.pop("state.json"))
        with tempfile.TemporaryDirectory() as folder:
            for name, content in files.items():
                (Path(folder) / Path(name).name).write_bytes(content)
            instance = read_folder(Path(folder), Dialect(), is_stored=True)
        plan = windows_from_records(state["plan"])
        gangs = {name: list(map(tuple, gangs)) for name, gangs in state["gangs"].items()}
        return Baseline(instance, plan, gangs, _news(state["news"]))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the run's baseline.parquet is damaged: {error}") from None


def _news(stored: dict[str, Any]) -> News:
    """Return the News that was stored as JSON."""

    def with_options(values: dict[str, Any]) -> dict[str, Any]:
        if "berth_options" not in values:
            return values
        return values | {"berth_options": [BerthOption(**o) for o in values["berth_options"]]}

    return News(
        changed={name: with_options(values) for name, values in stored["changed"].items()},
        skipped=stored["skipped"],
        new_vessels=[Vessel(**with_options(values)) for values in stored["new_vessels"]],
        closures={name: list(map(tuple, spans)) for name, spans in stored["closures"].items()},
        outages=[Maintenance(**outage) for outage in stored["outages"]],
    )
