# The whole public API. `__init__.py` reads this list, and so do type checkers and editors.

from .domain.errors import (
    BacapError as BacapError,
    InputError as InputError,
    NoPlanError as NoPlanError,
)
from .domain.events import CraneFailure as CraneFailure, UnscheduledCall as UnscheduledCall
from .domain.instance import Instance as Instance
from .domain.news import News as News
from .domain.notices import Step as Step
from .domain.plan import Stay as Stay, Window as Window
from .domain.scenarios import Scenarios as Scenarios
from .domain.terminal import Berth as Berth, Maintenance as Maintenance, Terminal as Terminal
from .domain.vessel import BerthOption as BerthOption, Vessel as Vessel
from .files.dialect import Dialect as Dialect
from .files.instance_folder import (
    read_instance as read_instance,
    read_scenarios as read_scenarios,
    write_instance as write_instance,
)
from .jobs.check import Verdict as Verdict, check as check
from .jobs.compare import Comparison as Comparison, compare as compare
from .jobs.evaluate import evaluate as evaluate
from .jobs.export import export as export, write_report as write_report
from .jobs.importing import Imported as Imported, import_log as import_log
from .jobs.replan import replan as replan
from .jobs.solve import solve as solve
from .planning.evaluation import Evaluation as Evaluation
from .planning.result import (
    ExactError as ExactError,
    Interrupted as Interrupted,
    Result as Result,
    read_run as read_run,
)
from .uncertainty.generator import generate as generate
