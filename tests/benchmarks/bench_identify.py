"""Does ``identify`` stream in flat memory and linear time? Usage: bench_identify.py [ERRORS]

Each log has a row for each error. The command runs in a process of its own with ``--json``, and its CPU time
and peak memory come from the kernel. The peer is the least that Python can do with the same file:
``csv.reader`` and one ``float`` for each row.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def write_log(path: Path, errors: int, per_observation: int) -> None:
    """Groups of errors 3 ms apart, on four channels in turn. Each group is one healthy observation."""
    with path.open("w") as file:
        file.write("time_s,channel\n")
        for index in range(errors):
            group, place = divmod(index, per_observation)
            file.write(f"{(group * 40 + place * 3) / 1000:.3f},{'ABCD'[group % 4]}\n")


def run_identify(log: Path) -> tuple[float, float, int]:
    """CPU seconds, peak MiB, and the observations printed."""
    command = [sys.executable, "-m", "tmrbench", "identify", str(log), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        printed = sum(b'"verdict"' in line for line in process.stdout)
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, printed


def peer_s(log: Path) -> float:
    start = time.process_time()
    with log.open(newline="") as file:
        next(file)
        for row in csv.reader(file):
            float(row[0])
    return time.process_time() - start


def compare(log: Path, errors: int, per_observation: int) -> None:
    figures = []
    for size in (errors // 10, errors):
        write_log(log, size, per_observation)
        cpu_s, peak_mib, printed = run_identify(log)
        assert printed == size // per_observation
        figures.append((cpu_s / size, peak_mib))
        print(
            f"{size:>10,} errors, {printed:>9,} observations: {cpu_s:5.1f} s of CPU, "
            f"{cpu_s / peer_s(log):.1f} x csv.reader, peak {peak_mib:.0f} MiB"
        )
    (small_s, small_mib), (large_s, large_mib) = figures
    print(
        f"  ten times the log: time for each error x {large_s / small_s:.2f}, "
        f"memory x {large_mib / small_mib:.2f} (target: each at most 1.2)"
    )


if __name__ == "__main__":
    most = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(folder) / "errors.csv", most, per_observation=10)
        compare(Path(folder) / "errors.csv", most // 5, per_observation=1)
