"""Benders cuts: rows of the master that explain why a choice has no schedule.

Both kinds share one argument. A linear program fails to fit the choice, and its duals put prices on
time. Each option pays at least for its cheapest way to run, and no schedule pays more than all the
time is worth. asco computes those payments itself, so the row is valid for any prices.
"""

from asco.exact.auto.benders.cuts.handover import explain_by_handovers
from asco.exact.auto.benders.cuts.packing import explain_by_packing

KINDS = (explain_by_packing, explain_by_handovers)
"""Each takes a `Failure`, and says whether it added a row. The cheapest to find come first."""
