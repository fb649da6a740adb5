"""Makes every table, one after the other, and prints them as Markdown.

    python benchmarks/all_tables.py > tables.md
    python benchmarks/all_tables.py --data DATA > tables.md

Without the folder, the tables that need it are left out. The exit code is 1 if any benchmark fails.
"""

import shlex
import subprocess
import sys
from pathlib import Path

from common import folder, new_parser, require


def main() -> int:
    parser = new_parser(__doc__)
    parser.add_argument("--data", type=folder, help="the folder of public traces and prices")
    options = parser.parse_args()
    require("psutil")
    require("pyjobshop")
    commands = [["compare.py", "proofs", "gaps", "peers", "fleets"]]
    commands += [[f"{name}.py"] for name in ("heuristics", "export", "reading", "claims")]
    commands.append(["paper_experiment.py"])
    data = ["--data", str(options.data)] if options.data else []
    commands += [["ablation.py", *data], ["certificates.py", *data]]
    if options.data:
        commands.append(["compare.py", "traces", "grid", "cumulative", *data])
        commands += [["published.py", *data], ["online.py", *data]]
    exit_codes = []
    for script, *arguments in commands:
        print(f"\n# python benchmarks/{shlex.join([script, *arguments])}\n", flush=True)
        path = Path(__file__).with_name(script)
        exit_codes.append(subprocess.call([sys.executable, path, *arguments]))
    return int(any(exit_codes))


if __name__ == "__main__":
    raise SystemExit(main())
