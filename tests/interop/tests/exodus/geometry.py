"""Element types by geometry.

    geometry.py points CODE:NODES...   prints each VTK cell's points, from its own interpolation
    geometry.py check FILE:CODE...     checks files of one such cell, with a side set of all its sides
    geometry.py sides FILE...          prints the nodes that the C library gives that side set
"""
import itertools
import sys

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkIOExodus import vtkExodusIIReader
from vtkmodules.vtkIOIOSS import vtkIOSSReader

from current_library import call, open_file

PYRAMIDS = 14, 27, 37
WEDGE12, WEDGE21, CUBIC_LINE = 31, 73, 35
SKEW = np.array([[2, 0.1, 0.2], [0.3, 3, 0.1], [0.2, 0.4, 5]])


def cell_of(code, count):
    cell = vtkGenericCell()
    cell.SetCellType(code)
    cell.GetPointIds().SetNumberOfIds(count)
    cell.GetPoints().SetNumberOfPoints(count)
    if code == WEDGE21:
        cell.GetRepresentativeCell().SetOrder(2, 2, 2, count)
    cell.GetRepresentativeCell().Initialize()
    return cell


def points(code, count):
    """Each node lies where its own shape function is 1."""
    cell = cell_of(code, count)
    if code in PYRAMIDS:
        # Their parameters fill a cube, so place the nodes by the edges and faces that hold them.
        found = np.zeros((count, 3))
        found[:5] = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.5, 0.5, 1]]
        found[5:] = found[:5].mean(0)
        for node in range(count):
            cell.GetPointIds().SetId(node, node)
        ids = lambda part: [part.GetPointId(i) for i in range(part.GetNumberOfPoints())]
        for edge in (ids(cell.GetEdge(e)) for e in range(8)):
            found[edge[2:]] = found[edge[:2]].mean(0)
        for face in (ids(cell.GetFace(f)) for f in range(5)):
            if len(face) in (7, 9):
                found[face[-1]] = found[face[: len(face) // 2]].mean(0)
        return found @ SKEW
    found, weights = {}, [0.0] * count
    axis = [0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1] if code != CUBIC_LINE else [-1, -1 / 3, 1 / 3, 1]
    dimension = cell.GetCellDimension()
    for place in itertools.product(*[axis] * dimension, *[[0]] * (3 - dimension)):
        cell.InterpolateFunctions(place, weights)
        if abs(max(weights) - 1) < 1e-9 and abs(np.abs(weights).sum() - 1) < 1e-9:
            found.setdefault(int(np.argmax(weights)), place)
    return np.array([found[node] for node in range(count)]) @ SKEW


def read_cells(path):
    new, old = vtkIOSSReader(), vtkExodusIIReader()
    for reader in new, old:
        reader.SetFileName(path)
        reader.Update()
    return new.GetOutputDataObject(0).GetPartitionedDataSet(0).GetPartition(0), old.GetOutput().GetBlock(0).GetBlock(0)


def check(path, code):
    new, old = read_cells(path)
    # vtkIOSSReader swaps the centres of a WEDGE21's two triangles, and vtkExodusIIReader does not.
    cell = (old if code == WEDGE21 else new).GetCell(0)
    assert cell.GetCellType() == code, (path, cell.GetCellType())
    expected = points(code, cell.GetNumberOfPoints())
    assert np.allclose(vtk_to_numpy(cell.GetPoints().GetData()), expected, atol=1e-6), path
    if cell.GetCellDimension() < 3:
        return
    file, sides = open_file(path), cell.GetNumberOfFaces()
    counts, nodes, xyz = np.zeros(sides, "i4"), np.zeros(9 * sides, "i4"), np.zeros((3, len(expected)))
    call("get_side_set_node_list", file, 1, counts, nodes)
    call("get_coord", file, *xyz)
    call("close", file)
    for side in np.split(nodes[: counts.sum()] - 1, np.cumsum(counts)[:-1]):
        side = side[side >= 0]  # The library leaves out the centre of a TETRA15's faces.
        corners = xyz.T[side[: 3 if len(side) in (3, 6, 7) else 4]]
        outward = np.cross(corners[1] - corners[0], corners[2] - corners[0]) @ (corners.mean(0) - expected.mean(0))
        assert outward > 0, (path, side)
        if len(side) >= 6 and code != WEDGE12:
            middles = np.vstack([(corners + np.roll(corners, -1, 0)) / 2, corners.mean(0)])
            assert np.allclose(xyz.T[side[len(corners) :]], middles[: len(side) - len(corners)]), (path, side)


def sides(path):
    file, counts, nodes = open_file(path), np.zeros(6, "i4"), np.zeros(54, "i4")
    call("get_side_set_node_list", file, 1, counts, nodes)
    call("close", file)
    return nodes[: counts.sum()] - 1


for argument in sys.argv[2:]:
    first, _, second = argument.rpartition(":")
    if sys.argv[1] == "points":
        print(*points(int(first), int(second)).ravel())
    elif sys.argv[1] == "check":
        check(first, int(second))
    else:
        print(sides(argument).tolist())
