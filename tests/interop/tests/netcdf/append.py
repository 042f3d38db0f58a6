"""Adds a variable, an attribute and a third record to every file in a folder."""

import pathlib
import sys

import netCDF4

for path in pathlib.Path(sys.argv[1]).iterdir():
    with netCDF4.Dataset(path, "a") as file:
        file.createVariable("added", "i4", ("y",))[:] = [5, 6]
        file["heat"].units = "K"
        file["heat"][2, :] = 2
        file["time"][2] = 1
