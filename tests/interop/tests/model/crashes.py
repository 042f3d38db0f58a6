"""Opens crashed output in the reference readers, and checks every step against the closed form."""

import json
import os
import sys

FORMULAS = {
    "temperature": lambda x, y, z, t: [x * x + y * z + t],
    "velocity": lambda x, y, z, t: [y + t, z - x * t, x * y],
    "pressure": lambda x, y, z, t: [x + 2 * y + 3 * z * z - t],
    "flux": lambda x, y, z, t: [x * t, y * y + t, z - x],
}
POINT_FIELDS = ("temperature", "velocity")


def expected_cells(case, tick):
    return (case["cells"] + (tick % 2 if case["changing"] else 0)) ** 3


def grids(data):
    """The leaves of a VTK data object that hold hexahedra."""
    if data.IsA("vtkCompositeDataSet"):
        leaves = data.NewIterator()
        while not leaves.IsDoneWithTraversal():
            yield from grids(leaves.GetCurrentDataObject())
            leaves.GoToNextItem()
    elif data.GetNumberOfCells() and data.GetCellType(0) == 12:
        yield data


def check_grid(grid, case, time):
    import numpy
    from vtkmodules.util.numpy_support import vtk_to_numpy

    points = vtk_to_numpy(grid.GetPoints().GetData()) - [time * case["moving"], 0, 0]
    centres = points[vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 8)].mean(1)
    for name, formula in FORMULAS.items():
        on_points = name in POINT_FIELDS
        array = (grid.GetPointData() if on_points else grid.GetCellData()).GetArray(name)
        assert array, f"no {name} at time {time}"
        expected = numpy.column_stack(formula(*(points if on_points else centres).T, time))
        found = vtk_to_numpy(array).reshape(expected.shape)
        assert numpy.allclose(found, expected, atol=1e-6), f"wrong {name} at time {time}"


def check_in_vtk(reader, case):
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

    messages = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)
    reader.UpdateInformation()
    times = list(reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()) or [])
    expected = [tick / 8 for tick in case["ticks"]]
    # VTK takes a single step for a static model.
    assert times == expected or (len(expected) <= 1 and times in ([], [0])), f"times {times}"
    for tick in case["ticks"] or [None]:
        reader.UpdateTimeStep((tick or 0) / 8)
        leaves = list(grids(reader.GetOutputDataObject(0)))
        cells = sum(grid.GetNumberOfCells() for grid in leaves)
        assert cells == expected_cells(case, tick or 0), f"{cells} cells at tick {tick}"
        for grid in leaves:
            if tick is None:
                assert not grid.GetPointData().GetArray("temperature"), "an uncommitted field"
            else:
                check_grid(grid, case, tick / 8)
    assert "ERROR" not in messages.GetOutput(), messages.GetOutput()


def check_exodus(case):
    import netCDF4
    from vtkmodules.vtkIOIOSS import vtkIOSSReader

    with netCDF4.Dataset(case["path"]) as file:
        for variable in file.variables.values():
            variable[...]
    reader = vtkIOSSReader()
    reader.AddFileName(case["path"])
    check_in_vtk(reader, case)


def check_vtkhdf(case):
    import h5py
    from vtkmodules.vtkIOHDF import vtkHDFReader

    def read(_, member):
        if isinstance(member, h5py.Dataset):
            member[...]

    with h5py.File(case["path"], "r") as file:
        file.visititems(read)
    reader = vtkHDFReader()
    reader.SetFileName(case["path"])
    check_in_vtk(reader, case)


def check_xdmf(case):
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

    reader = vtkXdmfReader()
    reader.SetFileName(case["path"])
    check_in_vtk(reader, case)


def main():
    checks = {"exo": check_exodus, "vtkhdf": check_vtkhdf, "xdmf": check_xdmf}
    with open(sys.argv[1]) as file:
        cases = json.load(file)
    opened = 0
    for case in cases:
        try:
            checks[os.path.basename(case["path"]).split(".")[1]](case)
            opened += 1
        except Exception as error:
            print(f"{case['name']}: {error!r}"[:400], flush=True)
    print(opened, "opened")


main()
