"""meshio_exodus.py OUT: a quadrilateral with nodal vectors, as meshio saves them, with a group and an empty variable."""
import sys

import meshio
import netCDF4
import numpy as np

points = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
data = {"u": np.arange(12.0).reshape(4, 3), "T": np.arange(4.0), "modes": np.arange(20).reshape(4, 5)}
meshio.Mesh(points, [("quad", [[0, 1, 2, 3]])], point_data=data).write(sys.argv[1])
with netCDF4.Dataset(sys.argv[1], "a") as file:
    group = file.createGroup("other")
    group.createDimension("n", 1)
    group.createVariable("large", "i8", ("n",))[:] = 2**40
    file.createVariable("ns_prop1", "i4", ("num_node_sets",))
