"""silo_amr.py SILO VTKHDF: checks VTK's cells against the rectilinear blocks that libsilo reads."""
import json
import subprocess
import sys

import numpy as np
import vtk
from vtk.util.numpy_support import vtk_to_numpy

# Debian's Silo module belongs to the system's Python.
READ_SILO = """
import json, sys, Silo
file = Silo.Open(sys.argv[1], Silo.DB_READ)
blocks = []
for name in file.GetVarInfo("amr_mesh", 1)["meshnames"]:
    mesh = file.GetVarInfo(name, 1)
    values = file.GetVarInfo(name.replace("amr_mesh", "foo"), 1)["value0"]
    blocks.append([[mesh[f"coord{axis}"] for axis in range(3)], values])
print(json.dumps(blocks))
"""

source, result = sys.argv[1:]
expected = []
for lines, values in json.loads(subprocess.check_output(["/usr/bin/python3", "-c", READ_SILO, source])):
    lines = [np.array(axis) for axis in reversed(lines)]
    z, y, x = np.meshgrid(*[(axis[1:] + axis[:-1]) / 2 for axis in lines], indexing="ij")
    volumes = np.prod(np.meshgrid(*map(np.diff, lines), indexing="ij"), 0)
    expected.append(np.c_[x.ravel(), y.ravel(), z.ravel(), volumes.ravel(), values])

reader = vtk.vtkHDFReader(file_name=result)
merged = (reader >> vtk.vtkCellSizeFilter() >> vtk.vtkCellCenters())()
found = []
leaves = vtk.vtkCompositeDataSet.SafeDownCast(merged).NewIterator()
while not leaves.IsDoneWithTraversal():
    centres = leaves.GetCurrentDataObject()
    arrays = [vtk_to_numpy(centres.GetPointData().GetArray(name)) for name in ("Volume", "foo")]
    found.append(np.column_stack([vtk_to_numpy(centres.GetPoints().GetData()), *arrays]))
    leaves.GoToNextItem()

np.testing.assert_allclose(np.vstack(found), np.vstack(expected), rtol=1e-5)
print(len(np.vstack(found)), "cells agree")
