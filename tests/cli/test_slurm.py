"""From a real Slurm's queue to its start times. `.ci/slurm` starts that Slurm."""

import os
import subprocess
import time
from datetime import UTC, datetime

import pytest

import asco
from asco.io.traces.squeue import COMMAND

pytestmark = pytest.mark.skipif(
    "ASCO_TEST_SLURM" not in os.environ, reason="no Slurm for tests is running; see .ci/slurm"
)


@pytest.fixture
def shell(tmp_path):
    """Runs a line where Slurm's commands reach only the test's own cluster."""

    def run(line):
        line = f'set -e; . "$ASCO_TEST_SLURM/environment"; {line}'
        done = subprocess.run(["sh", "-c", line], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stdout}\n{done.stderr}"
        return done.stdout.strip()

    yield run
    run("scancel --me")
    until(lambda: not run("squeue --noheader"))


def until(is_so):
    for _ in range(120):
        if is_so():
            return
        time.sleep(0.5)
    pytest.fail("Slurm did not get there within a minute")


def test_a_plan_reaches_the_queue(shell, tmp_path):
    def submit(flags):
        return shell(f"sbatch --parsable --output /dev/null {flags} --wrap 'sleep 300'")

    def queue():
        form = "JobArrayID:|,State:|,Partition:|,EligibleTime:"
        lines = shell(f"SLURM_TIME_FORMAT=%s squeue --array --noheader --Format '{form}'")
        return {job: rest for job, *rest in (line.split("|") for line in lines.splitlines())}

    running = submit("--cpus-per-task 16 --time 30")
    until(lambda: queue()[running][0] == "RUNNING")
    single = submit("--cpus-per-task 4 --time 60 --job-name '$(reboot) | x'")
    array = submit("--time 60 --array 1-2")
    held = submit("--time 60 --hold")
    after = submit(f"--time 60 --dependency afterok:{running}")
    (tmp_path / "queue.txt").write_text(shell(COMMAND))
    now = int(time.time())
    hours = [datetime.fromtimestamp(now + 3600 * hour, UTC) for hour in range(-1, 13)]
    prices = {"north": [9] * 14, "south": [9, 9, 9, 9, 1, *[9] * 9]}
    series = [
        {"time": hour, "site": site, "energy_price": price}
        for site, own in prices.items()
        for hour, price in zip(hours, own, strict=True)
    ]
    sites = [asco.Site(name, 16, 1, 1, 0, 0, 0, cores=16) for name in prices]
    with pytest.warns(UserWarning, match=f"(?s)left out: '{held}'"):
        instance = asco.import_trace(
            tmp_path / "queue.txt", sites=sites, series=series, now=now, grace="6h", data=0
        )
    asco.dispatch(instance, asco.solve(instance), tmp_path / "plan.sh")

    before = queue()
    for zone in ("Asia/Kolkata", "America/Los_Angeles"):
        shell(f"TZ={zone} sh plan.sh")
        changed = {job: own for job, own in queue().items() if own != before[job]}
        planned = ["PENDING", "south", str(now + 3 * 3600)]
        assert changed == dict.fromkeys([single, f"{array}_1", f"{array}_2"], planned)
    assert {running, held, after} <= queue().keys()
    shell(f"scancel {single}; sh plan.sh")
