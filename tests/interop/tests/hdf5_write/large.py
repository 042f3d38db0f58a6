"""Checks the file that large.rs wrote and append.c extended."""

import sys

import h5py
import numpy as np

path, rows, members = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
with h5py.File(path, "r") as file:
    data = file["rows"]
    assert data.shape == (rows,) and data.id.get_num_chunks() == rows
    # The C library takes kilobytes for each chunk of one read.
    for first in [*range(0, rows, 50_000), 262_144 - 500, rows - 1000]:
        assert np.array_equal(data[first : first + 1000], np.arange(first, min(first + 1000, rows)))
    many, names = file["many"], []
    many.id.links.iterate(names.append, idx_type=h5py.h5.INDEX_CRT_ORDER)
    assert names == [b"m%d" % i for i in range(members)]
    assert list(many.attrs) == [f"a{i}" for i in reversed(range(1000))] + ["added"]
    assert file["many/m77777"][()] == 77777
