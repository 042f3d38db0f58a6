"""write.py FOLDER: makes XDMF files with meshio and VTK, and in the manner of other programs.

The latter hold two triangles on the unit square. At time t, `u` is t + x + 10 y at the nodes,
`v` is (u, -u), and `c` is t + 1 and t + 2 on the cells.
"""
import os
import sys

import h5py
import meshio
import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    vtkImageData,
    vtkMultiBlockDataSet,
    vtkRectilinearGrid,
    vtkStructuredGrid,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkIOXdmf2 import vtkXdmfWriter

os.chdir(sys.argv[1])
XY = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
TRIANGLES = np.array([[0, 1, 2], [0, 2, 3]])
TIMES = [0.5, 1.5, 4.0]


def u(time):
    return time + XY[:, 0] + 10 * XY[:, 1]


def v(time):
    return np.c_[u(time), -u(time)]


def c(time):
    return time + np.array([1.0, 2.0])


def with_meshio():
    points = np.arange(24.0).reshape(8, 3) ** 2 % 17
    blocks = [("tetra", [[0, 1, 2, 3], [4, 5, 6, 7]]), ("line", [[0, 7]]), ("wedge", [[1, 2, 3, 4, 5, 6]])]
    point_data = {"s": np.arange(8, dtype="f4"), "v": points[:, :2], "t": np.arange(48.0).reshape(8, 6)}
    for kind, cells in ("mixed", blocks), ("tetra", blocks[:1]):
        cell_data = {"tag": [np.arange(len(block), dtype="i4") - 1 for _, block in cells]}
        for storage in "HDF", "XML", "Binary":
            mesh = meshio.Mesh(points, cells, point_data, cell_data)
            meshio.write(f"meshio-{kind}-{storage}.xdmf", mesh, data_format=storage)
    with meshio.xdmf.TimeSeriesWriter("square-meshio.xdmf") as writer:
        writer.write_points_cells(XY, [("triangle", TRIANGLES)])
        for time in TIMES:
            writer.write_data(time, {"u": u(time), "v": v(time)}, {"c": [c(time)]})


def with_vtk():
    def points(count):
        made = vtkPoints()
        made.SetData(numpy_to_vtk(np.arange(3.0 * count).reshape(-1, 3) ** 2 % 31, deep=True))
        return made

    def unstructured(*cells):
        grid = vtkUnstructuredGrid()
        grid.SetPoints(points(12))
        for code, *nodes in cells:
            grid.InsertNextCell(code, len(nodes), nodes)
        return grid

    def with_data(grid):
        for data, count, name, width in [
            (grid.GetPointData(), grid.GetNumberOfPoints(), "s", 1),
            (grid.GetPointData(), grid.GetNumberOfPoints(), "v", 3),
            (grid.GetCellData(), grid.GetNumberOfCells(), "c", 1),
        ]:
            array = numpy_to_vtk(np.arange(1.0 * count * width).reshape(count, width) / 4, deep=True)
            array.SetName(name)
            data.AddArray(array)
        return grid

    image, rectilinear, curved = vtkImageData(), vtkRectilinearGrid(), vtkStructuredGrid()
    for grid in image, rectilinear, curved:
        grid.SetDimensions(2, 3, 4)
    image.SetOrigin(1, 2, 3)
    image.SetSpacing(0.5, 0.25, 2)
    for axis, count in zip("XYZ", (2, 3, 4)):
        getattr(rectilinear, f"Set{axis}Coordinates")(numpy_to_vtk(np.arange(count) ** 2.0 + count, deep=True))
    curved.SetPoints(points(24))
    tetrahedra = with_data(unstructured([10, 0, 1, 2, 3], [10, 4, 5, 6, 7]))
    mixed = with_data(unstructured([12, *range(8)], [7, 7, 8, 9, 10, 11], [4, 0, 3, 5], [14, *range(5)]))
    blocks = vtkMultiBlockDataSet()
    blocks.SetBlock(0, tetrahedra)
    blocks.SetBlock(1, mixed)
    grids = dict(image=with_data(image), rectilinear=with_data(rectilinear), curved=with_data(curved))
    for name, grid in (grids | dict(tetrahedra=tetrahedra, mixed=mixed, blocks=blocks)).items():
        for storage, limit in ("inline", 1000), ("heavy", 3):
            writer = vtkXdmfWriter()
            writer.SetFileName(f"vtk-{name}-{storage}.xmf")
            writer.SetLightDataLimit(limit)
            writer.SetInputData(grid)
            writer.Write()
            del writer


class Imitation:
    """An XML file and its HDF5 file."""

    def __init__(self, program):
        self.name = f"square-{program}"
        self.heavy = h5py.File(self.name + ".h5", "w")

    def item(self, path, values, extra="", shape=None, file=None):
        if path not in self.heavy:
            self.heavy[path] = values
        dimensions = " ".join(map(str, shape or np.shape(values)))
        return f'<DataItem Dimensions="{dimensions}" Format="HDF" {extra}>\n  {file or self.name + ".h5"}:{path}\n</DataItem>'

    def topology(self, path):
        cells = self.item(path, TRIANGLES, 'NumberType="UInt"')
        return f'<Topology TopologyType="Triangle" NumberOfElements="2" NodesPerElement="3">{cells}</Topology>'

    def mesh(self, group):
        points = self.item(group + "/geometry", XY)
        return self.topology(group + "/topology") + f'<Geometry GeometryType="XY">{points}</Geometry>'

    def save(self, domain, entities=""):
        self.heavy.close()
        with open(self.name + ".xdmf", "w") as xml:
            xml.write(f'<?xml version="1.0"?>\n<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" [{entities}]>\n')
            xml.write(f'<Xdmf xmlns:xi="https://www.w3.org/2001/XInclude"><Domain>{domain}</Domain></Xdmf>')


FIELDS = [("u", u, "Scalar", "Node"), ("v", v, "Vector", "Node"), ("c", c, "Scalar", "Cell")]


def attribute(name, kind, center, items, extra=""):
    return f'<Attribute Name="{name}" AttributeType="{kind}" Center="{center}" {extra}>{items}</Attribute>'


def series(name, grids, times=""):
    return f'<Grid Name="{name}" GridType="Collection" CollectionType="Temporal">{times}{"".join(grids)}</Grid>'


def like_dolfinx():
    """A mesh grid, and a series per function that includes it."""
    out = Imitation("dolfinx")
    pointer = "xpointer(/Xdmf/Domain/Grid[@GridType='Uniform'][1]/*[self::Topology or self::Geometry])"

    def grid(name, values, kind, center, time):
        item = out.item(f"/Function/{name}/{time}", values(time).reshape(len(values(time)), -1))
        parts = f'<xi:include xpointer="{pointer}"/><Time Value="{time}"/>{attribute(name, kind, center, item)}'
        return f'<Grid Name="{name}" GridType="Uniform">{parts}</Grid>'

    functions = [series(field[0], [grid(*field, time) for time in TIMES]) for field in FIELDS]
    out.save(f'<Grid Name="mesh" GridType="Uniform">{out.mesh("/Mesh/mesh")}</Grid>' + "".join(functions))


def like_fenics(program, values_of):
    """The mesh stored again at every step."""
    out = Imitation(program)
    grids = [
        f'<Grid Name="mesh">{out.mesh(f"/Mesh/{step}")}<Time Value="{time}"/>'
        + "".join(values_of(out, f"/{field[0]}/{step}", time, *field) for field in FIELDS)
        + "</Grid>"
        for step, time in enumerate(TIMES)
    ]
    out.save(series("TimeSeries", grids))


def for_viewing(out, path, time, name, values, kind, center):
    return attribute(name, kind, center, out.item(path, values(time)))


def as_checkpoint(out, path, time, name, values, kind, center):
    """Degrees of freedom in reverse, and listed per cell component by component."""
    tuples = values(time).reshape(len(values(time)), -1)
    numbers = np.arange(tuples.size)[::-1].reshape(tuples.shape)
    dofs = numbers[TRIANGLES].transpose(0, 2, 1) if center == "Node" else numbers
    starts = np.arange(3) * dofs.size // 2
    arrays = dict(cell_dofs=dofs, vector=tuples.ravel()[::-1], x_cell_dofs=starts, cells=np.arange(2))
    items = "".join(out.item(f"{path}/{key}", array.reshape(-1, 1)) for key, array in arrays.items())
    element = 'ElementFamily="CG" ElementDegree="1"' if center == "Node" else 'ElementFamily="DG" ElementDegree="0"'
    return attribute(name, kind, "Other", items, f'ItemType="FiniteElementFunction" {element} ElementCell="triangle"')


def like_petsc():
    """An entity for the file, references for the mesh, and a hyperslab per step."""
    out = Imitation("petsc")
    cells = out.item("/viz/cells", TRIANGLES.astype(float), 'Name="cells"', file="&Heavy;")
    points = out.item("/geometry/vertices", XY, 'Name="vertices"', file="&Heavy;")
    reference = '<DataItem Reference="XML">\n /Xdmf/Domain/DataItem[@Name="{}"]\n</DataItem>'.format

    def slab(step, name, values, kind, center):
        steps = np.array([values(time) for time in TIMES])
        rows, width = steps.shape[1], steps[0, 0].size
        selection = f'<DataItem Dimensions="3 3" Format="XML">{step} 0 0 1 1 1 1 {rows} {width}</DataItem>'
        whole = out.item(f"/fields/{name}", steps, shape=(len(TIMES), rows, width), file="&Heavy;")
        item = f'<DataItem ItemType="HyperSlab" Dimensions="1 {rows} {width}">{selection}{whole}</DataItem>'
        return attribute(name, kind, center, item)

    mesh = f'<Topology TopologyType="Triangle" NumberOfElements="2">{reference("cells")}</Topology>'
    mesh += f'<Geometry GeometryType="XY">{reference("vertices")}</Geometry>'
    grids = [f'<Grid Name="domain">{mesh}{"".join(slab(step, *f) for f in FIELDS)}</Grid>' for step in range(3)]
    times = f'<Time TimeType="List"><DataItem Dimensions="3">{" ".join(map(str, TIMES))}</DataItem></Time>'
    out.save(cells + points + series("TimeSeries", grids, times), f'<!ENTITY Heavy "{out.name}.h5">')


def like_feelpp():
    """Timed grids in a spatial collection, big-endian, with a row per component."""
    out = Imitation("feelpp")

    def rows(path, time, name, values, kind, center):
        stored = np.pad(values(time), [(0, 0), (0, 1)]).T if kind == "Vector" else values(time)[None]
        return attribute(name, kind, center, out.item(path + name, stored.astype(">f8"), 'Endian="Big"'))

    grids = [
        f'<Grid Name="run-{step}"><Time Value="{time}"/>{out.mesh(f"/{step}")}'
        + "".join(rows(f"/{step}/", time, *field) for field in FIELDS)
        + "</Grid>"
        for step, time in enumerate(TIMES)
    ]
    out.save(f'<Grid Name="Simulation" GridType="Collection" CollectionType="Spatial">{"".join(grids)}</Grid>')


with_meshio()
with_vtk()
like_dolfinx()
like_fenics("fenics", for_viewing)
like_fenics("checkpoint", as_checkpoint)
like_petsc()
like_feelpp()
