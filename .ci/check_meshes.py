"""Check `study mesh` against the table in a folder's SOURCES.md: check_meshes.py STUDY FOLDER."""

import json
import re
import subprocess
import sys
from pathlib import Path


def main() -> None:
    study, folder = sys.argv[1], Path(sys.argv[2])
    lines = (folder / "SOURCES.md").read_text().splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    rows = [row for row in rows if row and (folder / row[0]).is_file()]
    if not rows:
        sys.exit("SOURCES.md lists no file")
    for name, *_, triangles, closed, volume in rows:
        flags = ["--size=128", "--steps=0", "--precision=f32", "--json"]
        output = subprocess.check_output([study, "mesh", str(folder / name), *flags])
        found = json.loads(output)
        # The last number is the true volume, where a signed sum stands before it.
        error = found["volume"] / float(re.findall(r"\d+\.\d+", volume)[-1]) - 1
        print(f"{name}: {found['triangles']} triangles, volume {error:+.2%}")
        if found["triangles"] != int(triangles) or (closed == "yes" and abs(error) > 0.03):
            sys.exit(f"{name} should have {triangles} triangles and a volume of {volume}")


if __name__ == "__main__":
    main()
