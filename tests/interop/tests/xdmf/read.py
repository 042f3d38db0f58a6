"""read.py vtk|meshio FILE...: prints a line of JSON per file, with the steps that the reader sees."""
import json
import sys

import numpy as np


def flat(values):
    return [None if value != value else value for value in np.asarray(values, float).ravel().tolist()]


def vtk_steps(path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkCommand
    from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

    def arrays(data):
        return {a.GetName(): flat(vtk_to_numpy(a)) for a in map(data.GetArray, range(data.GetNumberOfArrays()))}

    def describe(grid):
        cells = [
            [cell.GetCellType(), *map(cell.GetPointId, range(cell.GetNumberOfPoints()))]
            for cell in map(grid.GetCell, range(grid.GetNumberOfCells()))
        ]
        return {
            "points": flat([grid.GetPoint(i) for i in range(grid.GetNumberOfPoints())]),
            "cells": cells,
            "point_data": arrays(grid.GetPointData()),
            "cell_data": arrays(grid.GetCellData()),
            "field_data": arrays(grid.GetFieldData()),
            "sets": {},
        }

    def grids(data):
        if not data.IsA("vtkMultiBlockDataSet"):
            return [describe(data)]
        count = data.GetNumberOfBlocks()
        blocks = [(data.GetMetaData(i).Get(data.NAME()), data.GetBlock(i)) for i in range(count)]
        if blocks and blocks[0][0] == "Data":  # a grid, and then its sets
            return [describe(blocks[0][1]) | {"sets": {name: describe(part) for name, part in blocks[1:]}}]
        return [grid for _, block in blocks for grid in grids(block)]

    reader, complaints = vtkXdmfReader(), []
    for event in vtkCommand.ErrorEvent, vtkCommand.WarningEvent:
        reader.AddObserver(event, lambda *_: complaints.append(path))
    reader.SetFileName(path)
    reader.UpdateInformation()
    for time in reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS()) or [None]:
        reader.Update() if time is None else reader.UpdateTimeStep(time)
        yield {"time": time, "grids": grids(reader.GetOutputDataObject(0))}
    assert not complaints, complaints


def meshio_steps(path):
    import meshio
    from meshio._vtk_common import meshio_to_vtk_type

    def describe(points, blocks, point_data, cell_data):
        return {
            "points": flat(np.pad(points, [(0, 0), (0, 3 - points.shape[1])])),
            "cells": [[meshio_to_vtk_type[block.type], *cell] for block in blocks for cell in block.data.tolist()],
            "point_data": {name: flat(values) for name, values in point_data.items()},
            "cell_data": {name: flat(np.concatenate(parts)) for name, parts in cell_data.items()},
        }

    if "Temporal" not in open(path).read():
        mesh = meshio.read(path, "xdmf")
        yield {"time": None, "grids": [describe(mesh.points, mesh.cells, mesh.point_data, mesh.cell_data)]}
        return
    with meshio.xdmf.TimeSeriesReader(path) as reader:
        points, blocks = reader.read_points_cells()
        for time, point_data, cell_data in map(reader.read_data, range(reader.num_steps)):
            yield {"time": time, "grids": [describe(points, blocks, point_data, cell_data)]}


steps = {"vtk": vtk_steps, "meshio": meshio_steps}[sys.argv[1]]
for path in sys.argv[2:]:
    print(json.dumps(list(steps(path))))
