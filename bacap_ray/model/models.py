"""The models: what each adds to the planned cost. `checks/costs.py` prices them independently."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Model(NamedTuple):
    """What a plan is made for, and so which risk cost it pays.

    Attributes:
        purpose: The words that complete "planned ..." in the report.
        risk: The name of its risk cost. A model with none needs no scenarios.
        groups: A function from each scenario's cluster to its group. The worst week of each group
            counts. If the function returns None, the mean of all weeks counts instead.
        uses_clusters: Whether the clusters affect its objective.
        is_replayed: Whether the risk is the recovery cost of a replay, and not the conflict cost.
    """

    purpose: str
    risk: str = ""
    groups: Callable[[Any], Any] = lambda cluster: None
    uses_clusters: bool = False
    is_replayed: bool = False


MODELS = {
    "det": Model("for no delays"),
    "tro": Model("for the worst week", "worst week's conflict", lambda cluster: 0 * cluster),
    "kro": Model(
        "for each cluster's worst week",
        "clusters' worst conflicts",
        lambda cluster: cluster,
        uses_clusters=True,
    ),
    "saa": Model("for the mean week", "mean conflict"),
    "sim": Model("against the replay", "mean recovery in the replay", is_replayed=True),
}
