"""vtkHDFWriter writing all steps of a mesh that it can tell is static. Run as the C peers are."""

import sys
import time

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import VTK_TYPE_INT32, vtkPoints
from vtkmodules.vtkCommonDataModel import VTK_HEXAHEDRON, vtkCellArray, vtkUnstructuredGrid
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkIOHDF import vtkHDFWriter


class Model(VTKPythonAlgorithmBase):
    def __init__(self, file):
        super().__init__(nInputPorts=0, outputType="vtkUnstructuredGrid")
        points, cells, _, self.steps, fields = np.fromfile(file, "i8", 5)
        self.grid, self.fields, corners = vtkUnstructuredGrid(), [], vtkCellArray()
        self.grid.SetPoints(vtkPoints())
        self.grid.GetPoints().SetData(numpy_to_vtk(np.fromfile(file, "f8", 3 * points).reshape(-1, 3), deep=True))
        indices = (np.arange(0, 8 * cells + 1, 8, "i4"), np.fromfile(file, "i4", 8 * cells))
        corners.SetData(*(numpy_to_vtk(array, deep=True, array_type=VTK_TYPE_INT32) for array in indices))
        self.grid.SetCells(VTK_HEXAHEDRON, corners)
        for index in range(fields):
            on_cells, components = np.fromfile(file, "i8", 2)
            values = np.fromfile(file, "f8", (cells if on_cells else points) * components)
            array = numpy_to_vtk(values.reshape(-1, components), deep=True)
            array.SetName("q" + chr(ord("a") + index))
            (self.grid.GetCellData() if on_cells else self.grid.GetPointData()).AddArray(array)
            self.fields.append(array)

    def RequestInformation(self, request, inputs, outputs):
        info = outputs.GetInformationObject(0)
        info.Set(Pipeline.TIME_STEPS(), [float(step) for step in range(self.steps)], self.steps)
        info.Set(Pipeline.TIME_RANGE(), [0, self.steps - 1], 2)
        return 1

    def RequestData(self, request, inputs, outputs):
        for array in self.fields:
            array.SetValue(0, outputs.GetInformationObject(0).Get(Pipeline.UPDATE_TIME_STEP()))
            array.Modified()
        vtkUnstructuredGrid.GetData(outputs).ShallowCopy(self.grid)
        return 1


with open(sys.argv[2] + ".0", "rb") as saved:
    model = Model(saved)
writer = vtkHDFWriter()
writer.SetInputConnection(model.GetOutputPort())
writer.SetFileName(sys.argv[3])
writer.SetWriteAllTimeSteps(True)
writer.SetChunkSize(1 << 17)
start = time.perf_counter()
assert writer.Write()
print(time.perf_counter() - start)
