"""Reads VTU files for the tests, with the standard library alone.

`vtu.py volume FILE` sums the signed volumes of linear cells, as VTK orients them.
`vtu.py polyhedra FILE` prints the coordinates on one line, and the faces of the cells on another.
"""

import array
import base64
import sys
import xml.etree.ElementTree as ET
import zlib

CODES = {"Float32": "f", "Float64": "d", "Int32": "i", "Int64": "q", "UInt8": "B"}
CODES |= {"UInt32": "I", "UInt64": "Q"}
WEDGE = 13
# The faces of each cell type, turning outward.
FACES = {
    10: ["013", "123", "203", "021"],
    12: ["0473", "1265", "0154", "3762", "0321", "4567"],
    14: ["0321", "014", "124", "234", "304"],
}

root = ET.parse(sys.argv[2]).getroot()
HEADER = CODES[root.get("header_type", "UInt32")]
WIDTH = array.array(HEADER).itemsize


def decode(element):
    text = element.text.strip()
    if root.get("compressor") is None:
        data = base64.b64decode(text)[WIDTH:]
    else:
        blocks = array.array(HEADER, base64.b64decode(text[:12])[:WIDTH])[0]
        split = -(-(3 + blocks) * WIDTH // 3) * 4
        rest, data = base64.b64decode(text[split:]), b""
        for size in array.array(HEADER, base64.b64decode(text[:split]))[3:]:
            data, rest = data + zlib.decompress(rest[:size]), rest[size:]
    return list(array.array(CODES[element.get("type")], data))


def cone(a, b, c):
    return sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3)) / 6


def volume(kind, points):
    assert kind != WEDGE, "versions of VTK differ on which way a wedge turns"
    if kind not in FACES:
        return sum(3 * cone(points[i - 1], point, [0, 0, 1]) for i, point in enumerate(points))
    total = 0
    for face in ([points[int(corner)] for corner in face] for face in FACES[kind]):
        centre = [sum(axis) / len(face) for axis in zip(*face, strict=True)]
        total += sum(cone(face[i - 1], point, centre) for i, point in enumerate(face))
    return total


coordinates = decode(root.find(".//Points/DataArray"))
cells = {element.get("Name"): decode(element) for element in root.find(".//Cells")}
if sys.argv[1] == "polyhedra":
    print(*coordinates)
    print(*cells["faces"])
else:
    points = [coordinates[3 * node : 3 * node + 3] for node in cells["connectivity"]]
    bounds = zip(cells["types"], [0, *cells["offsets"]], cells["offsets"], strict=False)
    print(sum(volume(kind, points[start:end]) for kind, start, end in bounds))
