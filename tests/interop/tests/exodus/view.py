"""view.py FILE: what VTK's IOSS reader shows of a file or a decomposed set, in its last step."""
import sys

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOIOSS import vtkIOSSReader

for path in sys.argv[1:]:
    reader = vtkIOSSReader()
    reader.SetFileName(path)
    reader.UpdateInformation()
    reader.GetNodeSetSelection().EnableAllArrays()
    reader.GetSideSetSelection().EnableAllArrays()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    reader.UpdateTimeStep(times[-1])
    blocks, shown = reader.GetOutputDataObject(0), [times]
    for block in map(blocks.GetPartitionedDataSet, range(blocks.GetNumberOfPartitionedDataSets())):
        cells = set()
        for part in map(block.GetPartition, range(block.GetNumberOfPartitions())):
            for number in range(part.GetNumberOfCells()):
                cell = part.GetCell(number)
                nodes = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
                values = [vtk_to_numpy(part.GetPoints().GetData())[nodes]]
                values += [vtk_to_numpy(part.GetPointData().GetArray(name))[nodes] for name in ("ids", "heat")]
                stress = part.GetCellData().GetArray("stress")
                values += [vtk_to_numpy(stress)[[number]]] if stress else []
                cells.add(tuple(np.concatenate([array.ravel() for array in values]).tolist()))
        shown.append(sorted(cells))
    print([len(cells) for cells in shown], shown)
