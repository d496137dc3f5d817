"""Several small counts in one integer, so that the placement rules take one comparison.

Each count has a field of bits, and a spare bit above it that takes the borrow of a subtraction.
`spare` has just those bits set.
"""

from optimizer.placement.compiled.compiling import kernel

MOST_BITS = 62  # of a signed 64-bit integer
ALL_BITS = 2**MOST_BITS - 1


@kernel
def at_most(first: int, second: int, spare: int) -> bool:
    """Whether no count of the first exceeds the second's."""
    return ((second | spare) - first) & spare == spare


@kernel
def least(first: int, second: int, spare: int) -> int:
    """The lower of each pair of counts."""
    lower, lowest_bit = 0, 1
    while spare:
        spare_bit = spare & -spare
        field = spare_bit - lowest_bit
        lower |= min(first & field, second & field)
        spare, lowest_bit = spare ^ spare_bit, spare_bit << 1
    return lower
