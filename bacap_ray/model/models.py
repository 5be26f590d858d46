"""The models: what each adds to the planned cost. `checks/costs.py` prices them independently."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Model(NamedTuple):
    purpose: str
    """Completes "planned ..." in the report."""
    risk: str = ""
    """The name of its risk cost. A model with none needs no scenarios."""
    groups: Callable[[Any], Any] = lambda cluster: None
    """From each scenario's cluster, the groups whose worst weeks count; None for the mean."""
    uses_clusters: bool = False
    is_replayed: bool = False
    """Whether the risk is the recovery cost of a replay, and not the conflict cost."""


MODELS = {
    "det": Model("for no delays"),
    "tro": Model("for the worst week", "worst week's conflict", lambda cluster: 0 * cluster),
    "kro": Model("for each cluster's worst week", "clusters' worst conflicts", lambda c: c, True),
    "saa": Model("for the mean week", "mean conflict"),
    "sim": Model("against the replay", "mean recovery in the replay", is_replayed=True),
}
