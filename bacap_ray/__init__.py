"""Robust weekly berth and quay crane plans. The names in `__all__` are the whole public API.

Each is imported when it is first used, so that `bacap --help` need not load numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bacap_ray.domain.errors import BacapError, InputError, NoPlanError
    from bacap_ray.domain.events import CraneFailure, UnscheduledCall
    from bacap_ray.domain.instance import Instance
    from bacap_ray.domain.news import News
    from bacap_ray.domain.notices import Step
    from bacap_ray.domain.plan import Stay, Window
    from bacap_ray.domain.scenarios import Scenarios
    from bacap_ray.domain.terminal import Berth, Maintenance, Terminal
    from bacap_ray.domain.vessel import BerthOption, Vessel
    from bacap_ray.files.dialect import Dialect
    from bacap_ray.files.instance_folder import read_instance, read_scenarios, write_instance
    from bacap_ray.jobs.check import Verdict, check
    from bacap_ray.jobs.compare import Comparison, compare
    from bacap_ray.jobs.evaluate import Evaluation, evaluate
    from bacap_ray.jobs.export import export, write_report
    from bacap_ray.jobs.importing import Imported, import_log
    from bacap_ray.jobs.replan import replan
    from bacap_ray.jobs.result import ExactError, Interrupted, Result, read_run
    from bacap_ray.jobs.solve import solve
    from bacap_ray.uncertainty.generator import generate

_MODULES = {
    "domain.errors": "BacapError InputError NoPlanError",
    "domain.events": "CraneFailure UnscheduledCall",
    "domain.instance": "Instance",
    "domain.news": "News",
    "domain.notices": "Step",
    "domain.plan": "Stay Window",
    "domain.scenarios": "Scenarios",
    "domain.terminal": "Berth Maintenance Terminal",
    "domain.vessel": "BerthOption Vessel",
    "files.dialect": "Dialect",
    "files.instance_folder": "read_instance read_scenarios write_instance",
    "jobs.check": "Verdict check",
    "jobs.compare": "Comparison compare",
    "jobs.evaluate": "Evaluation evaluate",
    "jobs.export": "export write_report",
    "jobs.importing": "Imported import_log",
    "jobs.replan": "replan",
    "jobs.result": "ExactError Interrupted Result read_run",
    "jobs.solve": "solve",
    "uncertainty.generator": "generate",
}
__all__ = [
    "BacapError",
    "Berth",
    "BerthOption",
    "Comparison",
    "CraneFailure",
    "Dialect",
    "Evaluation",
    "ExactError",
    "Imported",
    "InputError",
    "Instance",
    "Interrupted",
    "Maintenance",
    "News",
    "NoPlanError",
    "Result",
    "Scenarios",
    "Stay",
    "Step",
    "Terminal",
    "UnscheduledCall",
    "Verdict",
    "Vessel",
    "Window",
    "check",
    "compare",
    "evaluate",
    "export",
    "generate",
    "import_log",
    "read_instance",
    "read_run",
    "read_scenarios",
    "replan",
    "solve",
    "write_instance",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
