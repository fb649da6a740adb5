"""Benders cuts: rows of the master that explain why a choice has no schedule.

All kinds share one argument. A linear program fails to fit the choice, and its duals put prices on
time. Each option pays at least for its cheapest way to run, and no schedule pays more than all the
time is worth. asco computes those payments itself, so the row is valid for any prices.
"""

from asco.exact.auto.benders.cuts.handover import add_handover_cuts, explain_by_handovers
from asco.exact.auto.benders.cuts.packing import explain_by_packing
from asco.exact.auto.benders.cuts.periods import add_period_cut, explain_by_periods

KINDS = (explain_by_packing, explain_by_handovers, explain_by_periods)
"""Each takes a `Failure`, and says whether it added a row. The cheapest to find come first."""
FOR_FRACTIONS = {explain_by_handovers: add_handover_cuts, explain_by_periods: add_period_cut}
"""How some kinds cut off a solution of the linear relaxation."""
