"""Fills a folder with files from netCDF4 and h5py: seeded random ones, and awkward ones."""

import pathlib
import random
import sys

import h5py
import netCDF4
import numpy as np

FOLDER = pathlib.Path(sys.argv[1])
FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4", "NETCDF4_CLASSIC"]
CLASSIC_TYPES = ["S1", "i1", "i2", "i4", "f4", "f8"]
WIDE_TYPES = ["u1", "u2", "u4", "i8", "u8"]


def sample(rng, dtype, shape):
    count = int(np.prod(shape, dtype=int))
    return np.frombuffer(rng.randbytes(count * np.dtype(dtype).itemsize), dtype).reshape(shape)


def write_random(seed):
    rng, format = random.Random(seed), FORMATS[seed % len(FORMATS)]
    types = CLASSIC_TYPES + (WIDE_TYPES if format in ("NETCDF3_64BIT_DATA", "NETCDF4") else [])
    with netCDF4.Dataset(FOLDER / f"random{seed}.nc", "w", format=format) as file:
        lengths = {"a": 1, "b": 3, "größe": 14}
        for name in rng.sample([*lengths, "time"], 4):
            file.createDimension(name, lengths.get(name))
        for name in rng.sample([*lengths, "time", *"pqrstuvw"], rng.randrange(1, 12)):
            dimensions = ["time"] * rng.randrange(2) + rng.sample(list(lengths), rng.randrange(3))
            dtype, packed = rng.choice(types), bool(dimensions) and rng.random() < 0.5
            variable = file.createVariable(name, dtype, dimensions, zlib=packed, fletcher32=packed)
            for index in range(rng.choice([0, 2, 12])):
                variable.setncattr(f"z{20 - index}", sample(rng, rng.choice(types[1:]), [rng.randrange(1, 4)]))
            variable.note = rng.choice(["", "Ω", "plain"])
            if rng.random() < 0.8:
                shape = [lengths.get(dimension) or rng.randrange(1, 4) for dimension in dimensions]
                variable[tuple(slice(length) for length in shape)] = sample(rng, dtype, shape)


def write_groups():
    with netCDF4.Dataset(FOLDER / "groups.nc", "w") as file:
        file.createDimension("x", 2)
        file.createDimension("rows", None)
        file.createDimension("columns", None)
        file.tags = ["a", "Ω"]
        file.createVariable("short", "i4", ("rows", "x"))[:2] = 1
        file.createVariable("tall", "i4", ("rows", "columns"), fill_value=-5)[:4, :5] = 2
        file.createVariable("names", str, ("rows",))[:4] = np.array(["one", "", "Ω", "four"], object)
        file.createVariable("big", ">f8", ("x",), endian="big")[:] = [1, 2]
        inner = file.createGroup("outer/inner")
        inner.title = "deep"
        inner.createDimension("x", 3)
        inner.createVariable("x", "f4", ("x", "rows"))[:, :4] = 3
        file["outer"].createVariable("shared", "u1", ("x",))[:] = [7, 8]


def write_user_types():
    with netCDF4.Dataset(FOLDER / "user_types.nc", "w") as file:
        file.createDimension("n", 2)
        pair = np.dtype([("id", "i2"), ("at", "f8", (2,))], align=True)
        file.createVariable("pairs", file.createCompoundType(pair, "pair"), ("n",))[:] = np.array([(1, (2, 3)), (4, (5, 6))], pair)
        ragged = file.createVariable("lists", file.createVLType("i4", "ragged"), ("n",))
        ragged[0], ragged[1] = np.arange(3, dtype="i4"), np.arange(1, dtype="i4")
        file.createVariable("flags", file.createEnumType("u1", "flag", {"off": 0, "on": 1}), ("n",))[:] = [1, 0]


def write_plain_hdf5(version):
    with h5py.File(FOLDER / f"plain_{version}.h5", "w", libver=version) as file:
        file["square"] = np.arange(9.0).reshape(3, 3)
        file["line"] = np.arange(3, dtype=">i2")
        file["scalar"] = 2.5
        file["group/texts"] = np.array(["a", "bc"], h5py.string_dtype())
        file["group/deeper/box"] = np.ones((2, 4, 2), "f4")
        file.create_dataset("growing", data=np.arange(3), maxshape=(None,), compression="gzip")
        file["scale"] = np.arange(5.0)
        file["scale"].make_scale("distance")
        file["scaled"] = np.arange(5)
        file["scaled"].dims[0].attach_scale(file["scale"])
        file.attrs.update(fixed=np.bytes_("text"), number=3, several=np.array([b"ab", b"c"]), variable="text")


for seed in range(40):
    write_random(seed)
write_groups()
write_user_types()
write_plain_hdf5("earliest")
write_plain_hdf5("latest")
