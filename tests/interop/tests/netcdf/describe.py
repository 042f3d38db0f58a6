"""Prints a line of JSON for each file named: everything that netCDF4 finds in it."""

import json
import sys

import netCDF4
import numpy as np

FORMATS = {
    "NETCDF3_CLASSIC": "CDF-1",
    "NETCDF3_64BIT_OFFSET": "CDF-2",
    "NETCDF3_64BIT_DATA": "CDF-5",
    "NETCDF4": "netCDF-4",
    "NETCDF4_CLASSIC": "netCDF-4 classic model",
}


def value(array, strings=False):
    array = np.asarray(array).ravel()
    kind = array.dtype.kind
    if array.dtype.names:
        return {name: value(array[name]) for name in array.dtype.names}
    if strings or kind == "U":
        return {"string": array.tolist()}
    if kind == "O":
        return [value(item) for item in array]
    if kind == "S":
        return {"char": list(array.tobytes())}
    name = f"{kind}{8 * array.itemsize}"
    if kind == "f":
        bits = array.astype("f8").view("u8")
        return {name: np.where(np.isnan(array), np.uint64(2**64 - 1), bits).tolist()}
    return {name: array.tolist()}


def attribute(owner, name):
    found = owner.getncattr(name, encoding="latin-1")
    if isinstance(found, bytes):
        return found.decode("latin-1").replace("\0", "")
    if isinstance(found, list):
        return {"string": [text.encode("latin-1").decode() for text in found]}
    return found if isinstance(found, str) else value(found)


def attributes(owner):
    return [[name, attribute(owner, name)] for name in owner.ncattrs()]


def prefix(group):
    return "" if group.path == "/" else group.path[1:] + "/"


def describe(group, parts):
    parts[f"group {prefix(group)}"] = attributes(group)
    for name, dimension in group.dimensions.items():
        parts[f"dimension {prefix(group)}{name}"] = [len(dimension), dimension.isunlimited()]
    for name, variable in group.variables.items():
        path = prefix(group) + name
        variable.set_auto_maskandscale(False)
        variable.set_auto_chartostring(False)
        dimensions = [prefix(dimension.group()) + dimension.name for dimension in variable.get_dims()]
        parts["order"].append(path)
        parts[f"variable {path}"] = [dimensions, attributes(variable)]
        parts[f"values {path}"] = value(variable[...], strings=variable.dtype is str)
    for member in group.groups.values():
        describe(member, parts)
    return parts


for file in sys.argv[1:]:
    with netCDF4.Dataset(file) as root:
        print(json.dumps(describe(root, {"format": FORMATS[root.data_model], "order": []})))
