"""Tuning values of the search for a certificate. No value here can make a bound false."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CertifyingParams:
    """Shares are of the time that is left."""

    admission_share: float = 0.4
    """What the weight gets before the cost has its turn."""
    linear_share: float = 0.5
    """What the linear relaxation may take."""
    few_options: int = 600
    """Up to here, column generation is quicker than loading the Lagrangian relaxation."""
    idle_stages: int = 3
    """The Lagrangian relaxation ends after so many stages in a row that gain next to nothing."""
    least_gain: float = 0.005
    """That is, less than this share of the gap."""
    root_check: float = 2.0
    """Checking a leaf of Lagrangian prices takes about this many times as long as reading."""
    check_margin: float = 1.3
    """The time kept for checking a tree, over what pricing its leaves took."""
    most_prices: int = 500_000
    """In all leaves of a tree together. That is a few MB, compressed."""
    short_window: int = 30
    """Up to this mean number of slots, every overload gets a row at once."""
    root_rounds: int = 20
    node_rounds: int = 4
    """Column generation stops after so many rounds that gain less than `stall` of the gap."""
    stall: float = 0.05
    converged: float = 0.1
    """It also stops once it could gain no more than this share of the gap."""
    new_branches: int = 4
    """At each node, so many branches that have no pseudo-cost yet are tried."""
    least_branch_gain: float = 1e-3
    """In a branch's score, each side counts as gaining at least this share of the gap."""


CERTIFYING = CertifyingParams()
