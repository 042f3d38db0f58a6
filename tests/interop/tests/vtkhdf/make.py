"""Writes files of every class and mode with vtkHDFWriter.

    make.py FOLDER
"""
import sys

import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk
from vtk.util.vtkAlgorithm import VTKPythonAlgorithmBase

PIPELINE = vtk.vtkStreamingDemandDrivenPipeline
TIMES = [0.0, 0.5, 1.0]
HEXAHEDRON, QUADRATIC_TETRA, POLYHEDRON = 12, 24, 42


class Series(VTKPythonAlgorithmBase):
    """A source of `make(step)` at each of `TIMES`."""

    def __init__(self, make):
        super().__init__(nInputPorts=0, nOutputPorts=1, outputType=make(0).GetClassName())
        self.make = make

    def RequestInformation(self, request, inputs, outputs):
        info, first = outputs.GetInformationObject(0), self.make(0)
        info.Set(PIPELINE.TIME_STEPS(), TIMES, len(TIMES))
        info.Set(PIPELINE.TIME_RANGE(), [TIMES[0], TIMES[-1]], 2)
        if hasattr(first, "GetExtent"):
            info.Set(PIPELINE.WHOLE_EXTENT(), first.GetExtent(), 6)
        return 1

    def RequestData(self, request, inputs, outputs):
        time = outputs.GetInformationObject(0).Get(PIPELINE.UPDATE_TIME_STEP())
        vtk.vtkDataObject.GetData(outputs).ShallowCopy(self.make(TIMES.index(time or 0.0)))
        return 1


def named(name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    return array


def with_arrays(grid, step):
    points, cells = grid.GetNumberOfPoints(), grid.GetNumberOfCells()
    grid.GetPointData().Initialize()
    grid.GetCellData().Initialize()
    grid.GetPointData().SetVectors(named("flow", np.arange(3.0 * points).reshape(-1, 3) + step))
    grid.GetCellData().AddArray(named("tag", np.arange(cells, dtype=np.int32) + 10 * step))
    return grid


def output(source):
    source.Update()
    return source.GetOutput()


def unstructured(step, kind=HEXAHEDRON, length=None):
    source = vtk.vtkCellTypeSource()
    source.SetCellType(kind)
    source.SetBlocksDimensions(length or step + 1, 2, 1)
    return with_arrays(output(source), step)


FIXED = unstructured(0, QUADRATIC_TETRA)


def fixed(step):
    grid = vtk.vtkUnstructuredGrid()
    grid.ShallowCopy(FIXED)
    grid.GetFieldData().AddArray(named("energy", np.array([[1.5, step]])))
    return with_arrays(grid, step)


def poly_data(step):
    plane, line, dots = vtk.vtkPlaneSource(), vtk.vtkLineSource(), vtk.vtkPolyPointSource()
    plane.SetResolution(step + 1, 1)
    line.SetResolution(step + 1)
    dots.SetNumberOfPoints(2)
    dots.SetPoint(0, 0, 0, 1)
    dots.SetPoint(1, 0, 0, 2)
    append = vtk.vtkAppendPolyData()
    for source in plane, line, dots:
        append.AddInputData(output(source))
    return with_arrays(output(append), step)


def image(step, extent=(-1, 2, 0, 2, -2, -1)):
    grid = vtk.vtkImageData()
    grid.SetExtent(*extent)
    grid.SetOrigin(1, 2, 3)
    grid.SetSpacing(0.5, 0.25, 2)
    grid.SetDirectionMatrix(0, -1, 0, 1, 0, 0, 0, 0, 1)
    return with_arrays(grid, step)


def rectilinear(step):
    grid = vtk.vtkRectilinearGrid()
    grid.SetDimensions(2, 3, 4)
    for axis, length in (grid.SetXCoordinates, 2), (grid.SetYCoordinates, 3), (grid.SetZCoordinates, 4):
        axis(named("axis", np.arange(length) ** 2.0 + step))
    return with_arrays(grid, step)


def structured(step):
    grid, points = vtk.vtkStructuredGrid(), vtk.vtkPoints()
    grid.SetDimensions(2, 3, 2)
    points.SetData(named("points", np.indices((2, 3, 2)).reshape(3, -1).T[:, ::-1] * (1.0 + step)))
    grid.SetPoints(points)
    return with_arrays(grid, step)


def partitioned(step):
    data = vtk.vtkPartitionedDataSet()
    data.SetPartition(0, unstructured(step, length=1))
    data.SetPartition(1, unstructured(step))
    return data


def collection(step):
    data, tree = vtk.vtkPartitionedDataSetCollection(), vtk.vtkDataAssembly()
    data.SetPartitionedDataSet(0, partitioned(step))
    data.SetPartition(1, 0, poly_data(step))
    for index, name in enumerate(["solid", "skin"]):
        data.GetMetaData(index).Set(data.NAME(), name)
        tree.AddDataSetIndex(tree.AddNode(name, 0), index)
    data.SetDataAssembly(tree)
    return data


def multiblock(step):
    data, inner = vtk.vtkMultiBlockDataSet(), vtk.vtkMultiBlockDataSet()
    for parent, name, child in (inner, "skin", poly_data(step)), (data, "solid", unstructured(step)), (data, "parts", inner):
        index = parent.GetNumberOfBlocks()
        parent.SetBlock(index, child)
        parent.GetMetaData(index).Set(data.NAME(), name)
    return data


def write(name, source, **settings):
    writer = vtk.vtkHDFWriter()
    if isinstance(source, Series):
        writer.SetInputConnection(source.GetOutputPort())
    else:
        writer.SetInputData(source)
    writer.SetFileName(f"{sys.argv[1]}/{name}.vtkhdf")
    for setting, value in settings.items():
        getattr(writer, f"Set{setting}")(value)
    assert writer.Write(), name
    print(name)


MAKERS = {
    "changing": unstructured,
    "fixed": fixed,
    "repeated": lambda step: unstructured(step, length=2),
    "polyhedra": lambda step: unstructured(step, POLYHEDRON),
    "poly_data": poly_data,
    "image": image,
    "flat_image": lambda step: image(step, (0, 3, 0, 2, 0, 0)),
    "rectilinear": rectilinear,
    "structured": structured,
    "partitioned": partitioned,
    "collection": collection,
    "multiblock": multiblock,
}
for name, make in MAKERS.items():
    write(f"static_{name}", make(1))
    write(f"temporal_{name}", Series(make), WriteAllTimeSteps=True)
write("compressed", unstructured(4), CompressionLevel=4)
write("external_blocks", multiblock(1), UseExternalComposite=True)
write("external_partitions", partitioned(1), UseExternalPartitions=True)
write("external_steps", Series(unstructured), WriteAllTimeSteps=True, UseExternalTimeSteps=True)

table = vtk.vtkTable()
table.AddColumn(named("column", np.arange(3.0)))
write("refused_Table", table)
write("refused_HyperTreeGrid", output(vtk.vtkRandomHyperTreeGridSource()))
