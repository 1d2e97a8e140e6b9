"""Runs the first program of the README and of each job's page, as a user's crate with no flags.

Usage: run_jobs.py FOLDER ARGUMENTS, where the arguments tell `cargo add` where elibb is. It makes up the inputs.
"""

import math
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import vtk

ROOT = Path(__file__).resolve().parent.parent
PAGES = ["README.md", "docs/permeability.md", "docs/vessels.md", "docs/suspensions.md"]
MOST_LINES = 20


def write_sandstone(path: Path, size: int = 64) -> None:
    """A gyroid, whose pores are black."""

    def is_pore(k: int) -> bool:
        x, y, z = (0.25 * (k // size**axis % size) for axis in range(3))
        return (
            math.sin(x) * math.cos(y) + math.sin(y) * math.cos(z) + math.sin(z) * math.cos(x) > 0.6
        )

    image, writer = vtk.vtkImageData(), vtk.vtkTIFFWriter()
    image.SetDimensions(size, size, size)
    image.AllocateScalars(vtk.VTK_UNSIGNED_CHAR, 1)
    values = image.GetPointData().GetScalars()
    for k in range(size**3):
        values.SetValue(k, 0 if is_pore(k) else 255)
    writer.SetInputData(image)
    writer.SetFileName(str(path))
    writer.Write()


def branch_facets(around: int = 32) -> Iterator[list[tuple[float, float, float]]]:
    """Three tubes with open ends, in mm, that are mitred together at equal angles."""

    def vertex(limb: int, k: int, is_end: bool) -> tuple[float, float, float]:
        radius = 0.6 - 0.04 * limb * is_end
        left, up = (radius * of(math.tau * (k % around) / around) for of in (math.cos, math.sin))
        along, angle = 2.5 if is_end else abs(left) / math.sqrt(3), math.tau * limb / 3
        return (
            along * math.cos(angle) - left * math.sin(angle),
            along * math.sin(angle) + left * math.cos(angle),
            up,
        )

    for limb in range(3):
        for k in range(around):
            yield [vertex(limb, k, False), vertex(limb, k + 1, False), vertex(limb, k, True)]
            yield [vertex(limb, k + 1, False), vertex(limb, k + 1, True), vertex(limb, k, True)]


def write_inputs(folder: Path) -> None:
    write_sandstone(folder / "sandstone.tif")
    loops = (
        "".join(f"vertex {x:.9f} {y:.9f} {z:.9f}\n" for x, y, z in facet)
        for facet in branch_facets()
    )
    facets = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    (folder / "artery.stl").write_text(f"solid branch\n{facets}endsolid branch\n")
    rows = (f"{0.02 * k:.2f},{0.02 + 0.015 * math.sin(math.tau * k / 40):.6f}\n" for k in range(41))
    (folder / "inflow.csv").write_text("t (s),Q (ml/s)\n" + "".join(rows))


def main() -> None:
    folder, names = Path(sys.argv[1]), [Path(page).stem.lower() for page in PAGES]
    subprocess.run(["cargo", "new", "-q", "--vcs", "none", folder], check=True)
    subprocess.run(["cargo", "add", "-q", "elibb", *sys.argv[2:]], cwd=folder, check=True)
    (folder / "src/bin").mkdir()
    for page, name in zip(PAGES, names, strict=True):
        program = re.findall(
            r"```rust.*?\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
        )[0]
        if program.count("\n") > MOST_LINES:
            sys.exit(f"the program of {page} has over {MOST_LINES} lines")
        (folder / f"src/bin/{name}.rs").write_text(program, encoding="utf-8")
    write_inputs(folder)
    subprocess.run(["cargo", "build", "-q", "--release"], cwd=folder, check=True)
    for name in names:
        # A SIMD operation that is called and not inlined takes many times as long.
        if b"__fearless_simd_kernel" in (folder / "target/release" / name).read_bytes():
            sys.exit(f"{name} calls SIMD operations from a function that is not inlined")
        start = time.monotonic()
        subprocess.run([f"target/release/{name}"], cwd=folder, check=True)
        print(f"{name}: {time.monotonic() - start:.1f} s", flush=True)


if __name__ == "__main__":
    main()
