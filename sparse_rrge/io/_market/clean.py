"""Prove that every line of a Matrix Market body is spelled in the plainest way.

A regular expression would take several times as long as reading the numbers. So all lines are
matched at once: a class of characters is a long integer with one bit for each byte, every line
has one cursor bit, and adding the class to the cursors carries each to the end of its run.
"""

import numpy as np

# Small enough to stay in the processor's cache.
PIECE_BYTES = 2**19
WORD_BITS = 64


def count_clean_lines(data: bytes, start: int, indices: int, numbers: int) -> int | None:
    """The number of entries from `start` on, or None if a line is neither clean nor empty.

    A clean line has `indices` fields like 12, then `numbers` fields like -1.5e+3, and a line end.
    """
    count = 0
    while start < len(data):
        end = data.find(b"\n", start + PIECE_BYTES) + 1 or len(data)
        piece = np.frombuffer(data, np.uint8, end - start, start)
        if (lines := _count_piece(piece, indices, numbers)) is None:
            return None
        count, start = count + lines, end
    return count


def _count_piece(text: np.ndarray, indices: int, numbers: int) -> int | None:
    is_end = text == ord("\n")
    line_end, digit = _bits(is_end), _bits(text - np.uint8(ord("0")) < 10)
    blank, point = _bits((text == ord(" ")) | (text == ord("\t"))), _bits(text == ord("."))
    minus, plus = _bits(text == ord("-")), _bits(text == ord("+"))
    exponent = _bits(text | np.uint8(ord("e") - ord("E")) == ord("e"))

    cursors = _next(line_end)
    cursors[0] |= np.uint64(1)
    empty = cursors & line_end
    cursors &= ~empty  # the cursor behind the last line meets no digit, and goes like any other
    # A cursor that meets the wrong character is cleared, and is then missing at the end.
    for field in range(indices + numbers):
        cursors = _skip(cursors & blank if field else cursors, blank)
        if field < indices:
            cursors = _skip(cursors & digit, digit)
            continue
        cursors = _optional(cursors, minus)
        whole = _optional(_skip(cursors & digit, digit), point)  # 1 or 1. and more digits
        cursors = _skip(whole | _next(cursors & point) & digit, digit)  # or .5
        powers = _optional(_next(cursors & exponent), minus | plus)
        cursors = cursors & ~exponent | _skip(powers & digit, digit)
    if not np.array_equal(_skip(cursors, blank), line_end & ~empty):
        return None
    return int(np.count_nonzero(is_end)) - sum(
        word.bit_count() for word in empty[empty > 0].tolist()
    )


def _bits(mask: np.ndarray) -> np.ndarray:
    packed = np.zeros(len(mask) // WORD_BITS + 1, "<u8")
    packed.view(np.uint8)[: (len(mask) + 7) // 8] = np.packbits(mask, bitorder="little")
    return packed


def _add(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a + b. A carry through a whole word is lost with its cursor, which errs on the safe side."""
    total = a + b
    total[1:] += total[:-1] < a[:-1]
    return total


def _next(cursors: np.ndarray) -> np.ndarray:
    moved = cursors << np.uint64(1)
    moved[1:] |= cursors[:-1] >> np.uint64(WORD_BITS - 1)
    return moved


def _skip(cursors: np.ndarray, characters: np.ndarray) -> np.ndarray:
    """Move past any number of these characters."""
    return _add(cursors, characters) & ~characters


def _optional(cursors: np.ndarray, characters: np.ndarray) -> np.ndarray:
    """Move past at most one of these characters."""
    return cursors & ~characters | _next(cursors & characters)
