"""The long search for a crash or a false claim, on the tests' own random instances.

    python benchmarks/claims.py
    python benchmarks/claims.py --count 20000   # the long search

Each seed gives a tiny problem with any features and in any dress, which goes through `asco.solve`,
and whose answer is held against a certificate.
One in three also goes straight to a group of the routines that refute or bound, and one in eight
through a command. All are held against exhaustive search. One seed in twenty gives a larger
instance too, built around a known schedule. With --thorough, each goes through everything.
The exit code is 1 if anything is contradicted or raises.
"""

import random
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from common import count, machine, markdown, new_parser, seconds

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests import planted
from tests.claims import certificates, commands, routines
from tests.claims.cases import Case
from tests.strategies import drawn

PLANTED = (planted.by_solve, planted.by_check, planted.by_timing)


def examine(seed: int, limit: float, thorough: bool) -> tuple[Counter, float]:
    """How often each thing happened, and the longest overrun."""
    warnings.simplefilter("error", RuntimeWarning)
    events, overrun = Counter(), 0.0

    def in_turn(kinds, every):
        chosen = random.Random(f"{seed} {every}").randrange(every * len(kinds))
        return kinds if thorough else list(kinds)[chosen : chosen + 1]

    def attempt(name, work):
        try:
            return work()
        except Exception:
            events["Failed", name] += 1
            print(f"seed {seed}, {name}:\n{traceback.format_exc(-3)}", file=sys.stderr)

    if case := attempt("options", lambda: Case(*drawn(seed))):
        always = {commands.solve_in_python: "asco.solve", certificates.beside_auto: "asco.certify"}
        for command in (*always, *in_turn(commands.COMMANDS, 8)):
            with tempfile.TemporaryDirectory() as folder:
                session = commands.Session(case, Path(folder), seed, limit)
                status = attempt(command.__name__, partial(command, session))
            name = f"{always[command]}: {status}" if command in always else command.__name__
            events["Commands", name] += 1
            overrun = max(overrun, session.overrun)
        for check in in_turn(routines.CHECKS, 3) if len(case.table) else ():
            fired = attempt(check.__name__, partial(set, check(case, np.random.default_rng(seed))))
            events.update(("Fired", name) for name in fired or ())
    for way in in_turn(PLANTED, 20):
        known = planted.planted(seed, fleet=seed % 3 > 0)
        if (outcome := attempt(way.__name__, partial(way, known, limit))) == "refuted":
            print(f"seed {seed}, {way.__name__}: refuted", file=sys.stderr)
        events["Failed" if outcome == "refuted" else "Planted", f"{way.__name__}: {outcome}"] += 1
    return events, overrun


def main() -> int:
    parser = new_parser(__doc__)
    parser.add_argument("--count", type=count, default=500, help="how many seeds")
    parser.add_argument("--first-seed", type=int, default=1_000_000)
    parser.add_argument("--thorough", action="store_true")
    parser.add_argument("--time-limit", type=seconds, default=0.3)
    parser.add_argument("--workers", type=count, default=2)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.count)
    events, longest = Counter(), 0.0
    with ProcessPoolExecutor(options.workers) as pool:
        work = partial(examine, limit=options.time_limit, thorough=options.thorough)
        for done, (found, overrun) in enumerate(pool.map(work, seeds, chunksize=10), 1):
            events, longest = events + found, max(longest, overrun)
            if done % 1000 == 0:
                print(f"{done:,} seeds done", file=sys.stderr)
    lines = [[*event, f"{times:,}"] for event, times in sorted(events.items())]
    print(markdown(["Kind", "What", "Instances"], lines, words=2))
    print(f"The longest overrun of a time limit was {longest:.1f} s.", machine(), sep="\n")
    return any(kind == "Failed" for kind, _ in events)


if __name__ == "__main__":
    raise SystemExit(main())
