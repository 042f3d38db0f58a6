"""Prints what vtkHDFReader finds at every step of each file, as one line of JSON per file.

    view.py [--refresh] FILE...

With --refresh the reader looks at each file twice, which composite files without a root `Steps`
group need to get past their first step.
"""
import json
import sys

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkIdList, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkCompositeDataSet, vtkDataSetAttributes
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOHDF import vtkHDFReader

POLYHEDRON = 42


def arrays(data):
    found = (data.GetArray(i) for i in range(data.GetNumberOfArrays()))
    return {
        array.GetName(): [
            array.GetNumberOfComponents(),
            vtk_to_numpy(array).ravel().tolist() if array.GetNumberOfTuples() else [],
        ]
        for array in found
        if array is not None
    }


def roles(data):
    active = ((vtkDataSetAttributes.GetAttributeTypeAsString(i), data.GetAttribute(i)) for i in range(12))
    return {role: array.GetName() for role, array in active if array is not None}


def ids(id_list):
    return [id_list.GetId(i) for i in range(id_list.GetNumberOfIds())]


def cell(grid, index):
    nodes, kind, faces = vtkIdList(), grid.GetCellType(index), []
    grid.GetCellPoints(index, nodes)
    order = ids(nodes)
    if kind == POLYHEDRON:
        stream = vtkCellArray()
        grid.GetPolyhedronFaces(index, stream)
        for face in range(stream.GetNumberOfCells()):
            stream.GetCellAtId(face, nodes)
            faces.append(ids(nodes))
    return [kind, order, faces]


def pieces(data, path, field_data):
    """Yields each grid under `data`, and collects the field data on the way."""
    if data is None:
        return
    field_data.update(arrays(data.GetFieldData()))
    name_of = lambda i: data.GetMetaData(i).Get(vtkCompositeDataSet.NAME())
    if data.IsA("vtkMultiBlockDataSet"):
        for i in range(data.GetNumberOfBlocks()):
            yield from pieces(data.GetBlock(i), path + [name_of(i)], field_data)
    elif data.IsA("vtkPartitionedDataSetCollection"):
        for i in range(data.GetNumberOfPartitionedDataSets()):
            yield from pieces(data.GetPartitionedDataSet(i), [name_of(i)], field_data)
    elif data.IsA("vtkPartitionedDataSet"):
        for i in range(data.GetNumberOfPartitions()):
            yield from pieces(data.GetPartition(i), path, field_data)
    else:
        ghosts = data.GetPointGhostArray(), data.GetCellGhostArray()
        yield {
            "path": path,
            "class": data.GetClassName(),
            "points": [x for i in range(data.GetNumberOfPoints()) for x in data.GetPoint(i)],
            "cells": [cell(data, i) for i in range(data.GetNumberOfCells())],
            "point_data": arrays(data.GetPointData()),
            "cell_data": arrays(data.GetCellData()),
            "ghosts": [array and vtk_to_numpy(array).tolist() for array in ghosts],
            "point_roles": roles(data.GetPointData()),
            "cell_roles": roles(data.GetCellData()),
        }


def assembly_paths(data):
    tree = data.GetDataAssembly() if data.IsA("vtkPartitionedDataSetCollection") else None
    nodes = tree.GetChildNodes(0, True) if tree else ()
    return {tree.GetNodePath(node): list(tree.GetDataSetIndices(node, False)) for node in nodes}


def view(path, refresh):
    messages = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)
    reader = vtkHDFReader()
    reader.SetFileName(path)
    reader.UpdateInformation()
    if refresh:
        reader.Modified()
        reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS()) or ()
    steps = {}
    # Out of order, as a user would browse, since the reader carries state from step to step.
    for step in [*range(1, len(times), 2), *reversed(range(0, max(len(times), 1), 2))]:
        reader.UpdateTimeStep(times[step]) if times else reader.Update()
        field_data = {}
        found = list(pieces(reader.GetOutputDataObject(0), [], field_data))
        if times:
            field_data.pop("Time", None)
        steps[step] = {"pieces": found, "field_data": field_data}
    return {
        "times": times,
        "steps": [steps[step] for step in sorted(steps)],
        "assembly": assembly_paths(reader.GetOutputDataObject(0)),
        "messages": messages.GetOutput(),
    }


REFRESH = sys.argv[1] == "--refresh"
for file in sys.argv[1 + REFRESH :]:
    print(file, file=sys.stderr, flush=True)
    print(json.dumps(view(file, REFRESH)), flush=True)
