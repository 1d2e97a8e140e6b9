"""Print, as JSON, what VTK itself reads from a .vti or .pvti file, or from each file of a .pvd."""

import json
import sys
from pathlib import Path
from xml.etree import ElementTree

from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPImageDataReader


def read(path: Path) -> dict[str, object]:
    reader = vtkXMLPImageDataReader() if path.suffix == ".pvti" else vtkXMLImageDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    image = reader.GetOutput()
    cells = image.GetCellData()
    arrays = [cells.GetArray(k) for k in range(cells.GetNumberOfArrays())]
    # As text, since JSON readers may round the last digit of a number.
    values = {
        array.GetName(): [str(array.GetValue(k)) for k in range(array.GetNumberOfValues())]
        for array in arrays
    }
    hidden = [k for k in range(image.GetNumberOfCells()) if not image.IsCellVisible(k)]
    return {"bounds": image.GetBounds(), "arrays": values, "hidden": hidden}


def main() -> None:
    path = Path(sys.argv[1])
    if path.suffix == ".pvd":
        entries = ElementTree.parse(path).iter("DataSet")
        print(json.dumps([read(path.parent / e.attrib["file"]) | e.attrib for e in entries]))
    else:
        print(json.dumps(read(path)))


if __name__ == "__main__":
    main()
