"""command.py PROGRAM SCRATCH FILE...: holds `dump` and `info --tree` against h5py and netCDF4.

Prints the number of arrays that were compared.
"""

import json
import subprocess
import sys
from pathlib import Path

import h5py
import netCDF4
import numpy as np

program, scratch, *paths = sys.argv[1:]
npy = Path(scratch, "out.npy")


def run(*arguments, status=0):
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == status, (arguments, done.returncode, done.stderr)
    return done.stderr if status else done.stdout


def as_text(value):
    return (value.decode() if isinstance(value, bytes) else str(value)).split("\0")[0]


def has_sequences(dtype):
    item = h5py.check_vlen_dtype(dtype.base)
    members = [dtype.base[name] for name in dtype.base.names or []]
    return item not in (None, str, bytes) or any(map(has_sequences, members))


def assert_same(ours, theirs, file):
    assert ours.shape == theirs.shape, (ours.shape, theirs.shape)
    if theirs.dtype.names:
        assert ours.dtype.names == theirs.dtype.names
        for name in theirs.dtype.names:
            assert_same(ours[name], theirs[name], file)
    elif theirs.dtype.kind in "OU":
        name = lambda it: (file[it].name if it else "") if isinstance(it, h5py.Reference) else it
        assert ours.ravel().tolist() == [as_text(name(it)) for it in theirs.ravel()]
    else:
        widened = np.dtype("f4") if theirs.dtype.str[1:] == "f2" else theirs.dtype
        assert ours.dtype.str[1:] == widened.str[1:], (ours.dtype, theirs.dtype)
        np.testing.assert_array_equal(ours, theirs)


def compare_attributes(shown, attributes, file):
    for name, theirs in attributes:
        ours = shown[name]
        if isinstance(theirs, h5py.Empty) or np.size(theirs) == 0:
            assert ours in ([], "", [""]), name
        elif (theirs := np.asarray(theirs)).dtype.kind in "iuf":
            np.testing.assert_array_equal(np.array(ours, theirs.dtype).ravel(), theirs.ravel())
        elif theirs.dtype.kind in "SU" and file is None:
            # netCDF4 replaces what is not UTF-8.
            expected = "".join(map(as_text, theirs.ravel()))
            assert not expected.isascii() or "".join(ours) == expected, (name, ours, expected)
        elif theirs.dtype.kind in "SU" or isinstance(theirs.flat[0], (str, h5py.Reference)):
            assert_same(np.array(ours), theirs.astype(object), file)


def compare_array(path, name, entry, theirs, file):
    theirs = np.empty(0, theirs.dtype) if isinstance(theirs, h5py.Empty) else np.asarray(theirs)
    assert entry["shape"] == list(theirs.shape[: len(entry["shape"])])
    run("dump", path, name, "--npy", npy)
    assert_same(np.load(npy), theirs, file)
    if theirs.dtype.kind in "iuf" and not entry["type"].startswith(("enum", "colour")):
        lines = run("dump", path, name).splitlines()
        rows = theirs.size // theirs.shape[-1] if theirs.ndim > 1 and theirs.size else theirs.size
        assert len(lines) == rows
        printed = np.array(" ".join(lines).split(), theirs.dtype.newbyteorder("="))
        np.testing.assert_array_equal(printed, theirs.ravel())


def refuse_sequences(path, name):
    npy.write_bytes(b"kept")
    assert name.lstrip("/") in run("dump", path, name, "--npy", npy, status=2)
    assert npy.read_bytes() == b"kept" and "[" in run("dump", path, name)


def compare_hdf5(path, entries):
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        assert "already open for write" in str(error)
        return
    objects = {"/": file["/"]}
    file.visititems(lambda _, item: objects.update({item.name: item}))
    for name, item in objects.items():
        entry = entries[name]
        entry = entries[entry["target"]] if entry["kind"] == "link" else entry
        assert list(entry["attributes"]) == list(item.attrs)
        compare_attributes(entry["attributes"], item.attrs.items(), file)
        if not isinstance(item, h5py.Dataset):
            continue
        if item.compression == "unknown":
            assert "filter" in run("dump", path, name, status=2)
        elif has_sequences(item.dtype):
            refuse_sequences(path, name)
        else:
            compare_array(path, name, entry, item[()] if item.shape is None else item[...], file)
            yield


def compare_netcdf(path, entries, group):
    entry, prefix = entries[group.path], group.path.rstrip("/")
    dimensions = [(d.name, len(d), d.isunlimited()) for d in group.dimensions.values()]
    assert [tuple(dimension.values()) for dimension in entry["dimensions"]] == dimensions
    compare_attributes(entry["attributes"], group.__dict__.items(), None)
    for name, variable in group.variables.items():
        name, entry = f"{prefix}/{name}".lstrip("/"), entries[f"{prefix}/{name}"]
        assert entry["dimensions"] == list(variable.dimensions)
        compare_attributes(entry["attributes"], variable.__dict__.items(), None)
        variable.set_auto_maskandscale(False)
        variable.set_auto_chartostring(False)
        if isinstance(variable.datatype, netCDF4.VLType) and variable.dtype is not str:
            refuse_sequences(path, name)
        else:
            compare_array(path, name, entry, variable[...], None)
            yield
    for subgroup in group.groups.values():
        yield from compare_netcdf(path, entries, subgroup)


compared = 0
for path in paths:
    tree = json.loads(run("info", path, "--tree", "--json"))
    entries = {entry["path"]: entry for entry in tree["objects"]}
    text = run("info", path)
    assert all(name in text for name in entries), path
    assert tree["format"].startswith("netCDF" if path.endswith(".nc") else "HDF5"), path
    if path.endswith(".nc"):
        compared += len(list(compare_netcdf(path, entries, netCDF4.Dataset(path))))
    else:
        compared += len(list(compare_hdf5(path, entries)))
print(compared)
