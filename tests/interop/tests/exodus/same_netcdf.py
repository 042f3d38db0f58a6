"""same_netcdf.py SOURCE COPY...: checks that each copy has every variable and attribute of its source."""
import sys

import netCDF4
import numpy as np


def same_attributes(source, copy, where):
    for name in source.ncattrs():
        assert name == "file_size" or np.array_equal(source.getncattr(name), copy.getncattr(name)), (where, name)


for paths in zip(sys.argv[1::2], sys.argv[2::2]):
    source, copy = map(netCDF4.Dataset, paths)
    source.set_auto_mask(False), copy.set_auto_mask(False)
    same_attributes(source, copy, paths)
    assert copy.file_size == 1 and copy.data_model == "NETCDF3_64BIT_OFFSET", paths
    for name, variable in source.variables.items():
        if name == "coord":
            values = np.stack([copy["coord" + axis][:] for axis in "xyz"[: len(variable)]])
        elif name == "vals_nod_var":
            values = np.stack([copy[f"{name}{n + 1}"][:] for n in range(variable.shape[1])], 1)
        elif variable.size == 0 and "time_step" not in variable.dimensions:
            continue  # Classic files cannot have a second empty dimension.
        else:
            values = copy[name][...]
            same_attributes(variable, copy[name], (paths, name))
        assert np.array_equal(values, variable[...]), (paths, name)
        assert values.dtype == variable.dtype or variable.dtype == "i8", (paths, name)
