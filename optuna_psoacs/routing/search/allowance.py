"""What the colony knows of its budget."""

import math
from typing import Protocol


class Halted(Exception):
    """The time ran out, or the user stopped the search, before it was set up."""


class Allowance(Protocol):
    """How long the search may go on."""

    def halted(self) -> bool: ...

    def left(self, work: int) -> float:
        """The work that remains, when so much is done."""


class Part:
    """The first so much of an allowance."""

    def __init__(self, whole: Allowance, work: float) -> None:
        self.halted, self._whole, self._work = whole.halted, whole, work
        self._reserve = whole.left(0) - work

    def left(self, work: int) -> float:
        if math.isinf(self._reserve):
            return self._work - work
        return self._whole.left(work) - self._reserve
