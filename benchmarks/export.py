"""Time and peak memory of `asco export` against the model's non-zeros.

    python benchmarks/export.py
    python benchmarks/export.py --shares 0.1 0.2 --formulations load

Exports the first quarter, the first half and all of a generated instance's jobs, each as a whole
process. The last two columns are per million non-zeros, less what an export without jobs takes:
they stay level when growth is linear.
"""

import json
import math
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

from common import FIRST_SEED, fail, machine, markdown, new_parser
from families import FAMILIES
from measure import ASCO, Measurement, measure

import asco

FORMULATIONS = ("time-indexed", "load", "p1")
FORMATS = ("lp", "mps", "lp.gz", "mps.gz")
HEADER = (
    *("Formulation", "Format", "Jobs", "Non-zeros", "File MB", "Seconds", "Peak MB"),
    *("s per million", "MB per million"),
)


def export(instance: asco.Instance, jobs: int, formulation: str, model: Path) -> Measurement:
    asco.write(replace(instance, jobs=instance.jobs[:jobs]), path := model.with_name("jobs.json"))
    run = measure([*ASCO, "export", path, "-o", model, "--formulation", formulation, "--json"])
    return run if run.exit_code == 0 else fail(run.stderr)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--family", choices=FAMILIES, default="large-20x800")
    parser.add_argument("--shares", type=float, nargs="+", default=[0.25, 0.5, 1])
    parser.add_argument("--formulations", nargs="+", choices=FORMULATIONS, default=FORMULATIONS)
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS[:2])
    options = parser.parse_args()
    if not all(0 < share <= 1 for share in options.shares):
        parser.error("give --shares above 0 and up to 1")
    instance, rows = FAMILIES[options.family](FIRST_SEED), []
    with tempfile.TemporaryDirectory() as folder:
        empty = [export(instance, 0, "load", Path(folder, "model.lp")) for _ in range(3)]
        base = min(empty, key=lambda run: run.seconds)
        for formulation, kind, share in product(
            options.formulations, options.formats, options.shares
        ):
            jobs, model = math.ceil(share * len(instance.jobs)), Path(folder, f"model.{kind}")
            run = export(instance, jobs, formulation, model)
            nonzeros = json.loads(run.stdout)["nonzeros"]
            rows.append(
                [
                    *(
                        formulation,
                        kind,
                        jobs,
                        f"{nonzeros:,}",
                        f"{model.stat().st_size / 1e6:.0f}",
                    ),
                    *(f"{run.seconds:.1f}", f"{run.megabytes:.0f}"),
                    f"{(run.seconds - base.seconds) / nonzeros * 1e6:.2f}",
                    f"{(run.megabytes - base.megabytes) / nonzeros * 1e6:.0f}",
                ]
            )
            model.unlink()
    print(f"Without jobs it takes {base.seconds:.2f} s and {base.megabytes:.0f} MB.\n")
    print(markdown(HEADER, rows, words=2), machine(), sep="\n")


if __name__ == "__main__":
    main()
