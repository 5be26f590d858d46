"""How many cranes a vessel can have at one moment, where reach is limited.

Reaches are ordered along the quay, so cranes can be dealt if they can be dealt in that order.
"""

from bacap_ray.engine.compiled.records import Int32, Rows
from bacap_ray.engine.jit.decorators import inline, inner


class Claim:
    """The cranes that a vessel has at one moment, and the run of cranes that reach it.

    Reaches are ordered along the quay, so claims can be met if they can be met in that order.
    """

    vessel: Int32
    first: Int32  # its reach, counted over the cranes that work
    last: Int32  # the crane after the last that reaches
    cranes: Int32


@inline
def add_claim(
    claims: Rows[Claim], count: int, vessel: int, first: int, last: int, cranes: int
) -> int:
    """Insert a claim among `count` others, in order of reach, and return its row."""
    row = count
    while row > 0 and claims[row - 1].first + claims[row - 1].last > first + last:
        claims[row] = claims[row - 1]
        row -= 1
    claim = claims[row]
    claim.vessel, claim.first, claim.last, claim.cranes = vessel, first, last, cranes
    return row


@inner
def spare_cranes(claims: Rows[Claim], count: int, own: int) -> tuple[int, int, int]:
    """Return how many cranes the claim in row `own` could add.

    The number is negative if the claims cannot all be met. The other two numbers are the first and
    the last row of the claims that hem it in.

    Also the first and last row of the claims that hem it in.
    """
    low, left = 0, 0
    for row in range(own + 1):
        if claims[row].first >= low:
            low, left = claims[row].first, row
        low += claims[row].cranes
        if low > claims[row].last:
            return -1, 0, 0
    high, right = 1 << 30, own
    for row in range(count - 1, own - 1, -1):
        if claims[row].last <= high:
            high, right = claims[row].last, row
        high -= claims[row].cranes
        if high < claims[row].first:
            return -1, 0, 0
    return high - low + claims[own].cranes, left, right
