"""The messages that the pages send. `page/types.d.ts` repeats them for the pages' scripts.

Each carries the revision of the plan that the planner saw. If that is no longer the latest, as with
a second click or a second tab, the message changes nothing. A call, a closure or an outage is named
by its id, which on a weekly plan is the vessel's name.
"""

from typing import Any, Literal

import msgspec

from bacap_ray.model.errors import InputError

Texts = dict[str, str]  # what a planner has typed, by field


class Message(msgspec.Struct, tag_field="kind", tag=str.lower, forbid_unknown_fields=True):
    """What all messages have. A message's `kind` is the name of its class in small letters."""

    revision: str


class Lock(Message):
    """Lock a call to its window, or unlock it."""

    call: str
    locked: bool


class Edit(Message):
    """Correct a call. `confirmed` answers a Question that the same message has got before."""

    call: str
    values: Texts
    confirmed: bool = False


class Add(Message):
    """Add a call."""

    name: str
    values: Texts


class Drop(Message):
    """Drop a call."""

    call: str


class Close(Message):
    """Close a berth, or the stretch between two metres."""

    berth: str
    start: str
    end: str
    from_m: str = ""
    to_m: str = ""
    confirmed: bool = False


class Outage(Message):
    """Take a crane out."""

    crane: str
    start: str
    end: str
    confirmed: bool = False


class Lift(Message):
    """End a closure or an outage."""

    id: str


class Shifts(Message):
    """Set all the terminal's shifts, and its turnaround."""

    shifts: list[Texts]
    turnaround_h: str


class Order(Message):
    """Order the crews of one shift, which is named by its id. On a desk, none takes that back."""

    shift: str
    crews: str


class Undo(Message):
    """Take back the latest change."""


class Move(Message):
    """Give a call of a plan another window, in periods."""

    call: str
    berth: str
    position_m: float | None
    start: int
    end: int


class Redo(Message):
    """Make the change that was last taken back again."""


class Policy(Message):
    """Choose the policy that a plan is priced under."""

    policy: str


class Search(Message):
    """Start a search. `seconds` applies only to a solve, since the others are quick."""

    search: Literal["solve", "optimise", "mend"]
    model: str
    seconds: float


class Save(Message):
    """Save a plan as a run. With `confirmed`, an earlier run of that name is replaced."""

    name: str
    confirmed: bool = False


class Read(Message):
    """Read the file that comes with the message or, with none, the one that was read last."""

    form: Texts


class Window(msgspec.Struct, forbid_unknown_fields=True):
    """Where a ship on a desk has been put, and at which hour of the chart it starts."""

    berth: str
    position_m: float | None
    start: int


class Price(Message):
    """Ask what a desk's plan would cost with these calls moved. It changes nothing."""

    moves: dict[str, Window]


class Keep(Message):
    """Lock these calls of a desk to where they have been moved."""

    moves: dict[str, Window]


class Restore(Message):
    """Bring back a call that was dropped from a desk."""

    call: str


class Look(Message):
    """Ask how a desk would read the export that comes with the message. It changes nothing."""

    form: Texts


class LookAtTide(Message):
    """Ask for the curve of the tide table that comes with the message. It changes nothing."""

    values: Texts


class Update(Message):
    """Give a desk the export that comes with the message. `confirmed` insists on a doubtful one."""

    form: Texts
    confirmed: bool = False


class Describe(Message):
    """Change a desk's terminal, by its form or as a whole `text`. A tide table may come with it."""

    values: Texts = {}
    berths: list[Texts] | None = None
    cranes: list[Texts] | None = None
    text: str | None = None


class Publish(Message):
    """Publish a desk's plan in its usual folder."""


class Start(Message):
    """Start a desk in the board's folder."""

    name: str


CallMessage = Lock | Edit | Add | Drop | Close | Outage | Lift
CrewMessage = Shifts | Order
PlanMessage = CallMessage | CrewMessage | Undo | Move | Redo | Policy | Search | Save | Read
DeskMessage = (
    CallMessage
    | CrewMessage
    | Undo
    | Price
    | Keep
    | Restore
    | Look
    | LookAtTide
    | Update
    | Describe
    | Publish
)


def decoded(text: str | bytes, kinds: Any) -> Any:
    """Return the message in some JSON, which must be of one of these kinds."""
    try:
        return msgspec.json.decode(text, type=kinds)
    except msgspec.DecodeError as error:
        raise InputError(f"The board cannot use this request: {error}.") from None
