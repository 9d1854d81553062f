"""Many whole numbers side by side in one long integer, so that one operation serves them all."""

from collections.abc import Sequence

from .fast import gmp, whole


def width_for(bits: int) -> int:
    """That of a place for numbers of either sign below 2^bits."""
    return bits // 8 * 8 + 8


def repeated(number: int, width: int, count: int) -> int:
    """The number, which is not negative, in each of that many places."""
    return whole()(int.from_bytes(number.to_bytes(width // 8, "little") * count, "little"))


def packed(numbers: Sequence[int], width: int) -> int:
    """Σ number·2^(k·width)."""
    if min(numbers) < 0:
        half = 1 << width - 1
        return packed([c + half for c in numbers], width) - repeated(half, width, len(numbers))
    if module := gmp():
        return module.pack(list(numbers), width)
    return int.from_bytes(b"".join([c.to_bytes(width // 8, "little") for c in numbers]), "little")


def unpacked(total: int, width: int, count: int) -> list[int]:
    """The first so many of the numbers."""
    half, end = 1 << width - 1, 1 << width * count
    biased = total + repeated(half, width, count) & end - 1
    if module := gmp():
        return [c - half for c in module.unpack(biased + end, width)[:count]]
    size, places = width // 8, biased.to_bytes(width // 8 * count, "little")
    return [int.from_bytes(places[k : k + size], "little") - half for k in range(0, len(places), size)]
