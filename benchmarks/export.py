"""Time and peak memory of `asco export` against the model's non-zeros.

    python benchmarks/export.py INSTANCES/paper/large-20x800-1.json

Exports the first quarter, the first half and all of the instance's jobs, each as a whole process.
The last two columns are per million non-zeros, less what an export without jobs takes: they stay
level when growth is linear.
"""

import argparse
import json
import tempfile
from itertools import product
from pathlib import Path

from measure import ASCO, Measurement, measure

FORMULATIONS = ("time-indexed", "load", "p1")
FORMATS = ("lp", "mps", "lp.gz", "mps.gz")


def export(document: dict, jobs: int, formulation: str, model: Path) -> Measurement:
    instance = model.with_name("instance.json")
    instance.write_text(json.dumps(document | {"jobs": document["jobs"][:jobs]}))
    run = measure([*ASCO, "export", instance, "-o", model, "--formulation", formulation, "--json"])
    if run.exit_code != 0:
        raise SystemExit(run.stderr)
    return run


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("instance", type=Path, help="a slotted instance as JSON")
    parser.add_argument("--shares", type=float, nargs="+", default=[0.25, 0.5, 1])
    parser.add_argument("--formulations", nargs="+", choices=FORMULATIONS, default=FORMULATIONS)
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS[:2])
    arguments = parser.parse_args()
    document = json.loads(arguments.instance.read_text(encoding="utf-8"))

    with tempfile.TemporaryDirectory() as folder:
        empty = [export(document, 0, "load", Path(folder, "model.lp")) for _ in range(3)]
        base = min(empty, key=lambda run: run.seconds)
        print(f"Without jobs: {base.seconds:.2f} s, {base.megabytes:.0f} MB.\n")
        print(
            "| Formulation | Format | Jobs | Non-zeros | File MB | Seconds | Peak MB "
            "| s per million | MB per million |\n|---|---|" + "--:|" * 7
        )
        cases = product(arguments.formulations, arguments.formats, arguments.shares)
        for formulation, kind, share in cases:
            jobs, model = round(share * len(document["jobs"])), Path(folder, f"model.{kind}")
            run = export(document, jobs, formulation, model)
            nonzeros = json.loads(run.stdout)["nonzeros"]
            print(
                f"| {formulation} | {kind} | {jobs} | {nonzeros:,} "
                f"| {model.stat().st_size / 1e6:.0f} | {run.seconds:.1f} | {run.megabytes:.0f} "
                f"| {(run.seconds - base.seconds) / nonzeros * 1e6:.2f} "
                f"| {(run.megabytes - base.megabytes) / nonzeros * 1e6:.0f} |",
                flush=True,
            )
            model.unlink()


if __name__ == "__main__":
    main()
