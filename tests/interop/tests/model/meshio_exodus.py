"""meshio_exodus.py OUT: a quadrilateral with nodal vectors, as meshio saves them."""
import sys

import meshio
import numpy as np

points = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
data = {"u": np.arange(12.0).reshape(4, 3), "T": np.arange(4.0), "modes": np.arange(20).reshape(4, 5)}
meshio.Mesh(points, [("quad", [[0, 1, 2, 3]])], point_data=data).write(sys.argv[1])
