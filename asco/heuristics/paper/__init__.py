"""The heuristic of *Achieving Energy Efficiency in Cloud Brokering*, section 4, unimproved.

One stage a module, in this order: `selection`, `reverse_srtf`, `flows`, `pruning`, `mcf_edf`.
The last two share `intensity`, and `pipeline` joins them all.
"""

from asco.heuristics.paper.pipeline import run, run_random
from asco.heuristics.paper.selection import paper_assignment

__all__ = ["paper_assignment", "run", "run_random"]
