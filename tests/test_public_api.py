"""What a release has offered stays on offer."""

import inspect

import bacap_ray
from bacap_ray.cli.main import bacap
from tests.builders import ROOT


def offered():
    for name in bacap_ray.__all__:
        thing = getattr(bacap_ray, name)
        yield name
        if inspect.isclass(thing):
            own = (vars(kind) for kind in thing.__mro__ if kind.__module__.startswith("bacap_ray"))
            members = {member for names in own for member in names if member[0] != "_"}
            fields = {*getattr(thing, "__dataclass_fields__", ()), *getattr(thing, "_fields", ())}
            yield from (f"{name} .{member}" for member in members - fields)
        if not (inspect.isclass(thing) and issubclass(thing, BaseException)):
            for place, argument in enumerate(inspect.signature(thing).parameters.values()):
                yield (
                    f"{name} "
                    f"{argument.name}{f'@{place}' * (argument.kind != argument.KEYWORD_ONLY)}"
                )
    yield from flags_of(bacap, "bacap")


def flags_of(group, prefix):
    for name, command in group.commands.items():
        yield from (f"{prefix}-{name} {flag}" for option in command.params for flag in option.opts)
        if hasattr(command, "commands"):
            yield from flags_of(command, f"{prefix}-{name}")


def test_nothing_that_was_released_is_gone_and_nothing_is_offered_unlisted():
    lines = [line.split() for line in (ROOT / "tests/public_api.txt").read_text().splitlines()]
    listed = {f"{name} {part}" for name, *parts in lines for part in parts}
    assert listed | {name for name, *_ in lines if not name.startswith("bacap-")} == set(offered())
