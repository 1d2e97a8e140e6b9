#!/usr/bin/env python3
"""Compare two ways to build or launch `study throughput`, in turn. Run it from the project's root.

portable: a build for any x86-64 processor, against one for this processor.
ranks:    two MPI ranks, against two threads.
memory:   the peak memory of a periodic box, against that of its 19 values for each node.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys


def study(folder: str, flags: str | None = None, features: str = "") -> list[str]:
    """Build it, and return its command."""
    build = ["cargo", "build", "-q", "--release", "--example", "study", "--target-dir", folder]
    environment = {**os.environ, **({"RUSTFLAGS": flags} if flags else {})}
    subprocess.run([*build, "--features", features], env=environment, check=True)
    return [f"{folder}/release/examples/study", "throughput", "--json", "--seconds=2"]


def measure(command: list[str]) -> tuple[float, int]:
    """Millions of updates per second, and the peak bytes of the largest process."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        report = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return json.loads(report)["mlups"], usage.ru_maxrss * 1024


def compare(name: str, first: list[str], second: list[str], rounds: int) -> None:
    pairs = [(measure(first), measure(second)) for _ in range(rounds)]
    speed, memory = (statistics.median(a[k] / b[k] for a, b in pairs) for k in (0, 1))
    print(f"{name}: speed {speed:.2f}, memory of one process {memory:.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=("portable", "ranks", "memory"))
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()

    if args.what == "portable":
        builds = study("target/portable", "-C target-cpu=x86-64"), study("target")
        for case in ("periodic", "spheres"):
            portable, native = ([*b, "--lattice=d3q19", f"--case={case}"] for b in builds)
            compare(case, portable, native, args.rounds)
    elif args.what == "ranks":
        command = [*study("target", features="mpi"), "--case=spheres", "--size=192"]
        ranks = ["mpirun", "-n", "2", *command, "--threads=1"]
        compare("spheres", ranks, [*command, "--threads=2"], args.rounds)
    else:
        _, peak = measure([*study("target"), "--lattice=d3q19", "--size=192"])
        print(f"peak memory over 19 values for each node: {peak / (19 * 8 * 192**3):.3f}")


if __name__ == "__main__":
    main()
