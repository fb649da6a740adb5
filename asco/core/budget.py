"""The limits within which a solver works."""

import math
import time


class Budget:
    """A deadline, which is a moment on `time.monotonic`; a number of threads; and a seed."""

    def __init__(self, deadline: float = math.inf, threads: int = 1, seed: int = 0) -> None:
        self.deadline, self.threads, self.seed = deadline, threads, seed
        self.interrupted = False
        self.solvers: dict[str, tuple[str, ...]] = {}
        """The solvers used so far, each with the packages whose versions a result records."""

    def remaining(self) -> float:
        """Seconds left, which may be infinite."""
        return 0.0 if self.interrupted else max(0.0, self.deadline - time.monotonic())

    @property
    def done(self) -> bool:
        return self.remaining() <= 0

    def uses(self, solver: str, *packages: str) -> None:
        self.solvers[solver] = packages


def share_of(deadline: float, parts: int) -> float:
    """The moment at which one of so many equal parts of the remaining time is over."""
    now = time.monotonic()
    return now + (deadline - now) / parts
