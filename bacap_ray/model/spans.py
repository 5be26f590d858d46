"""Spans of hours and stretches of metres, as a terminal lists them."""

from bacap_ray.model import limits
from bacap_ray.model.errors import FieldError, check_number

METRES_TOLERANCE = 1e-9

Closure = tuple[float, ...]  # from and to in hours, and optionally from_m and to_m


def check_span(field: str, start: float, end: float) -> None:
    """Refuse a span of hours that is out of range or has no length."""
    check_number(field, start, 0, limits.HOURS)
    check_number(field, end, 0, limits.HOURS)
    if start == end:
        raise FieldError(field, f"[{start:g}, {end:g}] has no length")


def check_stretch(field: str, from_m: float, to_m: float, length_m: float) -> None:
    """Refuse a stretch that has no length, or that begins beyond a berth of `length_m`."""
    check_number(field, from_m, 0, limits.AMOUNT)
    check_number(field, to_m, 0, limits.AMOUNT)
    if to_m <= from_m:
        raise FieldError(field, f"the stretch from {from_m:g} to {to_m:g} m has no length")
    if from_m >= length_m:
        raise FieldError(field, f"{from_m:g} m is beyond the berth's {length_m:g} m")


def check_closure(field: str, closure: object) -> None:
    """Refuse a closure that is not a span of hours, with or without a stretch of metres."""
    if not isinstance(closure, list | tuple) or len(closure) not in (2, 4):
        raise FieldError(
            field, f"must list [from, to] pairs or [from, to, from_m, to_m], not {closure!r}"
        )
    check_span(field, *closure[:2])
