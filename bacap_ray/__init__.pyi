# The whole public API. `__init__.py` reads this list, and so do type checkers and editors.

from .api.check import Verdict as Verdict, check as check
from .api.compare import Comparison as Comparison, compare as compare
from .api.desk import Desk as Desk
from .api.evaluate import evaluate as evaluate
from .api.export import export as export, write_report as write_report
from .api.imported import Imported as Imported
from .api.importing import import_log as import_log
from .api.repair import mend as mend, optimise as optimise
from .api.replan import replan as replan
from .api.result import (
    ExactError as ExactError,
    Gaps as Gaps,
    Interrupted as Interrupted,
    Result as Result,
    read_run as read_run,
)
from .api.solve import solve as solve
from .api.study import Study as Study, study as study
from .board.serving import serve as serve
from .engine.uncertainty.generator import generate as generate
from .instances.folder import (
    read_instance as read_instance,
    read_scenarios as read_scenarios,
    write_instance as write_instance,
)
from .model.berth import Berth as Berth
from .model.calls import ImportSettings as ImportSettings
from .model.costs import Costs as Costs
from .model.cranes import Maintenance as Maintenance, QuayCrane as QuayCrane
from .model.desk import (
    DeskCall as DeskCall,
    DeskChange as DeskChange,
    DeskOrder as DeskOrder,
    DeskVersion as DeskVersion,
)
from .model.errors import (
    BacapError as BacapError,
    InputError as InputError,
    NoPlanError as NoPlanError,
)
from .model.events import (
    CraneFailure as CraneFailure,
    NamedCraneFailure as NamedCraneFailure,
    UnscheduledCall as UnscheduledCall,
)
from .model.instance import Instance as Instance
from .model.news import News as News
from .model.plan import Stay as Stay, Window as Window
from .model.progress import Step as Step
from .model.scenarios import Scenarios as Scenarios
from .model.shifts import Shift as Shift
from .model.terminal import Terminal as Terminal
from .model.vessel import BerthOption as BerthOption, Vessel as Vessel
from .planning.evaluation import Evaluation as Evaluation
from .tables.dialect import Dialect as Dialect

__version__: str
