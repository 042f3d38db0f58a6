"""features.py FOLDER KIND: h5py writes files with what random trees are too small or too plain for."""

import os
import sys
import zlib

import h5py
import netCDF4
import numpy as np
from h5py import h5d, h5p, h5s, h5t

VERSIONS = ["earliest", "v110", "latest"]
rng = np.random.default_rng(1)


def create(version, stem):
    return h5py.File(f"{stem}-{version}.h5", "w", libver=(version, "latest"))


def indexes():
    """Chunk indexes and heaps that are several levels deep, paged, or mostly empty."""
    for version in VERSIONS:
        with create(version, "indexes") as file:
            for filters in [{}, {"compression": "gzip", "shuffle": True}]:
                for greatest in [(70, 60), (None, 60), (70, None), (None, None)]:
                    name = f"{greatest} {len(filters)}"
                    data = np.arange(70 * 50, dtype="i2").reshape(70, 50)
                    file.create_dataset(name, data=data, chunks=(1, 1), maxshape=greatest, **filters)
            for greatest in [600_000, None]:
                options = {"chunks": (1,), "maxshape": (greatest,), "fillvalue": 9}
                sparse = file.create_dataset(f"sparse {greatest}", (600_000,), "u1", **options)
                for first in [0, 700, 131_000, 140_000, 300_000, 599_000]:
                    sparse[first : first + 300] = rng.integers(0, 255, 300)
            shrunk = file.create_dataset("shrunk", data=np.ones((9, 9)), chunks=(4, 4), maxshape=(None, 9))
            shrunk.resize((3, 6))
            shrunk.resize((7, 9))
            smooth = np.cumsum(rng.integers(0, 3, (600, 1000)), axis=1).astype(">f4")
            file.create_dataset("threads", data=smooth, chunks=(70, 600), compression=1, shuffle=True)
            file["plain"] = smooth
            for method in ["ec", "nn"]:
                runs = np.repeat(rng.integers(0, 2, 60), rng.integers(1, 900, 60)).astype("u2")
                file.create_dataset(method, data=runs, chunks=(5000,), compression="szip", compression_opts=(method, 8))
            group = file.create_group("long names")
            for number in range(1500):
                group[f"{number:0900}"] = h5py.SoftLink("/")
            group["x" * 6000] = h5py.SoftLink("/")


def low_level(file, name, datatype, values, setup=None):
    properties = h5p.create(h5p.DATASET_CREATE)
    if setup:
        properties.set_chunk((7,))
        setup(properties)
    space = h5s.create_simple(values.shape)
    h5d.create(file.id, name.encode(), datatype, space, dcpl=properties).write(h5s.ALL, h5s.ALL, values)


def types():
    nbit = lambda properties: properties.set_filter(h5py.h5z.FILTER_NBIT)
    for version in VERSIONS:
        with create(version, "types") as file:
            for order, base in [("little", h5t.STD_I32LE), ("big", h5t.STD_I32BE)]:
                narrow = base.copy()
                narrow.set_precision(17)
                narrow.set_offset(5)
                values = rng.integers(-60000, 60000, 30, "i4")
                low_level(file, f"17 bits {order}", narrow, values)
                low_level(file, f"nbit {order}", narrow, values, nbit)
            pair = h5t.create(h5t.COMPOUND, 20)
            pair.insert(b"one", 0, narrow)
            pair.insert(b"three", 4, h5t.array_create(narrow, (3,)))
            pair.insert(b"text", 16, h5t.py_create("S4"))
            pairs = np.array([(n, [n, -n, 3], b"ab") for n in range(9)], [("one", "i4"), ("three", "i4", 3), ("text", "S4")])
            low_level(file, "nbit compound", pair, pairs, nbit)
            short = h5t.IEEE_F32BE.copy()
            short.set_fields(26, 20, 6, 7, 13)
            short.set_offset(7)
            short.set_precision(20)
            short.set_size(4)
            short.set_ebias(31)
            low_level(file, "20-bit float", short, rng.normal(size=30).astype("f4"), nbit)
            file["every half"] = np.arange(1 << 16, dtype="u2").view("f2")
            file["long double"] = np.array([0, -0.0, 1 / 3, 1e-310, 1e308, -np.inf, np.nan], "g")
            spaced = h5t.FORTRAN_S1.copy()
            spaced.set_size(6)
            low_level(file, "fortran", spaced, np.array([b"a b", b"", b"sixsix"]))
            bits = h5d.create(file.id, b"bitfield", h5t.STD_B16BE, h5s.create_simple((3,)))
            bits.write(h5s.ALL, h5s.ALL, np.array([1, 256, 65535], "<u2"), h5t.STD_B16LE)
            file.create_dataset("arrays", (4,), np.dtype((">i2", (2, 3))))[...] = np.arange(24).reshape(4, 2, 3)
            file["null"] = h5py.Empty("f4")
            file["no rows"] = np.zeros((0, 3))
            file.create_dataset("regions", (2,), h5py.regionref_dtype)[0] = file["every half"].regionref[3:9]
            file.create_dataset("unwritten strings", (3,), h5py.string_dtype(), chunks=(2,))[2] = "x"
            file[b"caf\xe9"] = 1
            if version == "latest":
                native = h5d.create(file.id, b"complex", h5t.COMPLEX_IEEE_F32BE, h5s.create_simple((1,)))
                native.write(h5s.ALL, h5s.ALL, np.array([1 + 2j], "<c8"), h5t.COMPLEX_IEEE_F32LE)
            segments = [(f"{version}-a.raw", 3, 50), (f"{version}-b.raw", 0, h5py.h5f.UNLIMITED)]
            file.create_dataset("external", data=np.arange(40.0).reshape(8, 5), external=segments)


def mapping(properties, shape, target, file, name, source_shape, source):
    """Each selection is a list of (start, count, stride, block), or None for everything."""

    def space(extent, slabs):
        result = h5s.create_simple(extent, (h5s.UNLIMITED,) * len(extent))
        for number, slab in enumerate(slabs or []):
            result.select_hyperslab(*slab, op=h5s.SELECT_OR if number else h5s.SELECT_SET)
        return result

    properties.set_virtual(space(shape, target), file.encode(), name.encode(), space(source_shape, source))


def virtual():
    os.mkdir("parts")
    for number in range(3):
        with h5py.File(f"parts/part{number}.h5", "w") as part:
            data = 100 * number + np.arange(12 * (number + 2)).reshape(-1, 3)
            part.create_dataset("rows", data=data.astype(["<f8", ">f8", "i2"][number]), chunks=(3, 2))
            part["block"] = data[:2].astype("f8")
            part["text"] = np.array([b"a", str(number).encode()], "S3")
    for version in VERSIONS:
        with create(version, "virtual") as file:
            file["own"] = np.arange(24.0).reshape(4, 6)
            sources = [h5py.VirtualSource(f"parts/part{n}.h5", "rows", (4 * n + 8, 3)) for n in range(3)]
            own = h5py.VirtualSource(".", "own", (4, 6))

            def define(name, shape, dtype, *pairs):
                layout = h5py.VirtualLayout(shape, dtype)
                for target, source in pairs:
                    layout[target] = source
                file.create_virtual_dataset(name, layout, fillvalue=None if dtype == "S3" else -1)

            s = np.s_
            define("joined", (38, 3), "f8", (s[:8], sources[0]), (s[8:20], sources[1]), (s[22:], sources[2]))
            define("stacked", (3, 8, 5), ">i4", *[(s[n, :, 1:4], sources[n][n : n + 8]) for n in range(3)])
            define("woven", (16, 3), "f8", (s[::2], sources[0]), (s[1::2], sources[2][::2]))
            define("reshaped", (10, 3), "f8", (s[1:9], own))
            define("picked", (9, 6), "f8", (s[[0, 1, 5]], own[[0, 2, 3]]), (s[8], own[1]))
            define("nested", (5, 3), "f4", (s[:], h5py.VirtualSource(".", "joined", (38, 3))[6:11]))
            define("text", (4,), "S3", *[(s[2 * n : 2 * n + 2], h5py.VirtualSource(f"parts/part{n}.h5", "text", (2,))) for n in range(2)])

            def unlimited(name, *mappings):
                properties = h5p.create(h5p.DATASET_CREATE)
                for arguments in mappings:
                    mapping(properties, (1, 3), *arguments)
                space = h5s.create_simple((1, 3), (h5s.UNLIMITED, 3))
                h5d.create(file.id, name.encode(), h5t.IEEE_F64LE, space, dcpl=properties)

            every = lambda start, stride, block: [((start, 0), (h5s.UNLIMITED, 1), (stride, 1), (block, 3))]
            unlimited("growing", *[(every(n, 2, 1), f"parts/part{n}.h5", "rows", (1, 3), every(0, 1, 1)) for n in range(2)])
            unlimited("numbered", (every(1, 3, 2), "parts/part%b.h5", "block", (2, 3), None))


def faults():
    """Files that must be refused, in whole or in part. The one to open is inner/main.h5."""
    os.mkdir("inner")
    for path in ["outside.h5", "inner/beside.h5"]:
        with h5py.File(path, "w") as file:
            file["data"] = [1, 2, 3]
            file["back"] = h5py.ExternalLink("main.h5", "/there and back")
    with h5py.File("inner/main.h5", "w", libver="latest") as file:
        file["good"] = [1, -2, 300]
        file["soft"] = h5py.SoftLink("good")
        file["loop"] = h5py.SoftLink("/loop/further")
        file["dangling"] = h5py.SoftLink("/nowhere")
        file["there and back"] = h5py.ExternalLink("beside.h5", "/back")
        outside = os.path.abspath("outside.h5")
        files = {"beside": "beside.h5", "moved": "/old/place/beside.h5", "up": "../outside.h5", "absolute": outside, "lost": "lost.h5"}
        for name, path in files.items():
            file[f"link {name}"] = h5py.ExternalLink(path, "/data")
        for name, path, source in [(n, p, "data") for n, p in files.items()] + [("loop", ".", "virtual loop")]:
            layout = h5py.VirtualLayout((3,), "i8")
            layout[:] = h5py.VirtualSource(path, source, (3,))
            file.create_virtual_dataset(f"virtual {name}", layout)
        endless, every_third = h5p.create(h5p.DATASET_CREATE), ((0,), (h5s.UNLIMITED,), (3,), (3,))
        mapping(endless, (1,), [every_third], "no%b/beside.h5", "data", (3,), None)
        space = h5s.create_simple((1,), (h5s.UNLIMITED,))
        h5d.create(file.id, b"endless", h5t.STD_I64LE, space, dcpl=endless)
        file.create_dataset("raw up", (3,), "u1", external=[("../outside.h5", 0, 3)])
        odd = file.create_dataset("filtered", (4,), "u1", compression=32004, allow_unknown_filter=True)
        odd.id.write_direct_chunk((0,), b"abcdefg")
        h5d.create(file.id, b"time", h5t.UNIX_D32LE, h5s.create_simple((1,)))
        file.create_dataset("vast", (1 << 40,), "f8", chunks=(1024,), maxshape=(None,), fillvalue=2)
        zeros = zlib.compress(bytes(64 << 20))
        file.create_dataset("overflowing", (9,), "u1", compression=1).id.write_direct_chunk((0,), zeros)
        twice = h5p.create(h5p.DATASET_CREATE)
        twice.set_chunk((1 << 30,))
        twice.set_deflate(9)
        twice.set_deflate(9)
        bomb = h5d.create(file.id, b"bomb", h5t.STD_U8LE, h5s.create_simple((1 << 30,)), dcpl=twice)
        bomb.write_direct_chunk((0,), zlib.compress(zeros))
        summed = file.create_dataset("summed", data=np.arange(40), chunks=(10,), fletcher32=True)
        mask, chunk = summed.id.read_direct_chunk((20,))
        summed.id.write_direct_chunk((20,), b"\xff" + chunk[1:], mask)


def dumped():
    """One array of every kind that NumPy has a type for, in each container."""
    colours = {"red": 0, "green": 7}
    inner = np.dtype([("on", "?"), ("z", ">c16")])
    record = np.dtype([("it's é", ">i2"), ("grid", "f4", (2, 3)), ("inner", inner), ("name", h5py.string_dtype())])
    with h5py.File("plain.h5", "w") as file:
        file["several pieces"] = np.arange(1_200_000, dtype=">i4").reshape(3, 2, -1) // 1000
        file["floats"] = [0.1, 1e-300, -np.inf, np.nan]
        file["half"] = np.array([0.1, 65504], "f2")
        file["scalar"] = np.uint64(2**64 - 1)
        file["empty"], file["null"] = np.zeros((0, 3)), h5py.Empty("i2")
        file["fixed"] = np.array([[b"a", b"bcd"]])
        file["texts"] = np.array(["", "温度", "a longer one"], h5py.string_dtype())
        file["flags"], file["complex"] = [True, False], np.array([1 - 2j], "c8")
        file["opaque"] = np.array([b"\x00\x01\xff"], "V3")
        file["colours"] = np.array([7, 0, 3], h5py.enum_dtype(colours, "u2"))
        file["records"] = np.array([(n, np.full((2, 3), n), (n, 1j), "x" * n) for n in range(3)], record)
        file.create_dataset("arrays", (2,), np.dtype(("i4", (3,))))[...] = [[1, 2, 3], [4, 5, 6]]
        file.create_dataset("ragged", (2,), h5py.vlen_dtype("i4"))[0] = [1, 2]
        file.create_dataset("pointers", (2,), h5py.ref_dtype)[0] = file["fixed"].ref
        file.create_group("group")["cycle"] = file["/"]
        file.attrs.update({"matrix": np.eye(2), "words": ["a", "bc"], "nan": np.nan, "to": file["half"].ref})
    for name, kind in [("classic.nc", "NETCDF3_64BIT_DATA"), ("enhanced.nc", "NETCDF4")]:
        with netCDF4.Dataset(name, "w", format=kind) as file:
            file.title = "a title"
            file.createDimension("time", None)
            file.createDimension("letter", 4)
            file.createVariable("time", "f8", ("time",))[:] = [0.5, 1.5, 2.5]
            file.createVariable("short", "i8", ("time", "letter"), fill_value=-7)[0] = [1, 2, 3, 4]
            file.createVariable("names", "S1", ("time", "letter"))[1] = list("abcd")
            file.createVariable("scalar", "u1").valid_range = [0, 9]
            if kind == "NETCDF4":
                group = file.createGroup("inner")
                group.createVariable("texts", str, ("letter",))[1] = "é"
                group.createVariable("colours", file.createEnumType("u1", "colour", colours), ("letter",), fill_value=0)[2] = 7
                pair = np.dtype([("id", "i4"), ("at", "f8", (2,))])
                group.createVariable("pairs", file.createCompoundType(pair, "pair"), ("letter",))[:] = np.ones(4, pair)
                group.createVariable("ragged", file.createVLType("i4", "list"), ("letter",))[0] = np.arange(3, dtype="i4")


def fixture():
    """crates/meshscribe-hdf5/tests/foreign.h5: the numbers 0 to 59, stored in ways that we never write."""
    numbers = np.arange(60).reshape(6, 10)
    ways = {
        "single chunk": {"dtype": ">i2", "chunks": (6, 10), "compression": "lzf"},
        "fixed array": {"dtype": "<f2", "chunks": (4, 4), "fletcher32": True},
        "extensible array": {"dtype": "u1", "chunks": (3, 1), "maxshape": (6, None)},
        "b-tree": {"dtype": ">f8", "chunks": (4, 7), "maxshape": (None, None), "compression": 1, "shuffle": True},
        "szip": {"dtype": "<u4", "chunks": (6, 10), "compression": "szip"},
        "scaled integers": {"dtype": ">i4", "scaleoffset": 0},
        "scaled floats": {"dtype": "<f4", "scaleoffset": 2},
        "long double": {"dtype": "g"},
    }
    with h5py.File("foreign.h5", "w", libver="latest") as file:
        for name, options in ways.items():
            file.create_dataset(name, data=numbers, **options)
        woven = h5py.VirtualLayout((6, 10), ">i8")
        for first, name in enumerate(["b-tree", "szip"]):
            woven[first::2] = h5py.VirtualSource(".", name, (6, 10))[first::2]
        file.create_virtual_dataset("virtual", woven)


def tail():
    """A file that ends with the last of four chunks."""
    with h5py.File("main.h5", "w") as file:
        file.create_dataset("steps", data=np.arange(4000).reshape(4, 1000), chunks=(1, 1000))


def scale():
    """A group of COUNT / 10 members and datasets of COUNT chunks."""
    count = int(sys.argv[3])
    for version in ["earliest", "latest"]:
        with create(version, f"scale{count}") as file:
            file["target"] = 7
            group = file.create_group("group")
            for number in range(count // 10):
                group.id.links.create_hard(b"member %d" % number, file.id, b"target")
            chunks = file.create_dataset("chunks", (count,), "i4", chunks=(1,), maxshape=(None,))
            for first in range(0, count, 2000):
                chunks[first : first + 2000] = np.arange(first, first + 2000)


os.chdir(sys.argv[1])
globals()[sys.argv[2]]()
