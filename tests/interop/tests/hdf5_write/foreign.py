"""Runs each statement on the file named before it, which is open as `f`."""

import sys

import h5py

for path, statement in zip(sys.argv[1::2], sys.argv[2::2]):
    with h5py.File(path, "a") as f:
        exec(statement)
