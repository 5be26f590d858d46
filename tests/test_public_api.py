"""What a release has offered stays on offer."""

import inspect

import bacap_ray
from bacap_ray.cli.main import bacap
from tests.builders import ROOT


def offered():
    for name in bacap_ray.__all__:
        thing = getattr(bacap_ray, name)
        yield name
        if not (inspect.isclass(thing) and issubclass(thing, BaseException)):
            for place, argument in enumerate(inspect.signature(thing).parameters.values()):
                yield (
                    f"{name} "
                    f"{argument.name}{f'@{place}' * (argument.kind != argument.KEYWORD_ONLY)}"
                )
    for name, command in bacap.commands.items():
        yield from (f"bacap-{name} {flag}" for option in command.params for flag in option.opts)


def test_nothing_that_was_released_is_gone_and_nothing_is_offered_unlisted():
    lines = [line.split() for line in (ROOT / "tests/public_api.txt").read_text().splitlines()]
    listed = {f"{name} {part}" for name, *parts in lines for part in parts}
    assert listed | {name for name, *_ in lines if not name.startswith("bacap-")} == set(offered())
