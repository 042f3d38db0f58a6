"""random_trees.py FOLDER FIRST_SEED COUNT: h5py writes one random tree per seed."""

import random
import sys
from pathlib import Path

import h5py
import numpy as np
from h5py import h5d, h5f, h5p, h5s, h5t

from hdf5_c import call

VERSIONS = [
    h5f.LIBVER_EARLIEST,
    h5f.LIBVER_LATEST,
    h5f.LIBVER_V18,
    h5f.LIBVER_V110,
    h5f.LIBVER_EARLIEST,
    h5f.LIBVER_V114,
]
NUMBERS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"]


class Tree:
    def __init__(self, path, seed):
        self.random, self.numpy = random.Random(seed), np.random.default_rng(seed)
        self.version = VERSIONS[seed % len(VERSIONS)]
        self.paths, self.names = ["/"], 0
        self.file = self.create(path)

    def chance(self, probability):
        return self.random.random() < probability

    def create(self, path):
        creation, access = h5p.create(h5p.FILE_CREATE), h5p.create(h5p.FILE_ACCESS)
        access.set_libver_bounds(self.version, h5f.LIBVER_LATEST)
        if self.chance(0.3):
            creation.set_userblock(self.random.choice([512, 4096]))
        self.narrow = self.chance(0.3)
        self.sizes = self.random.choice([(4, 4), (4, 8), (8, 4)]) if self.narrow else (8, 8)
        creation.set_sizes(*self.sizes)
        if self.chance(0.3):
            call("H5Pset_istore_k", creation, 2)
            call("H5Pset_sym_k", creation, 2, 1)
        if self.chance(0.3):
            call("H5Pset_shared_mesg_nindexes", creation, 2)
            call("H5Pset_shared_mesg_index", creation, 0, 1 << 1 | 1 << 3 | 1 << 5, 1)
            call("H5Pset_shared_mesg_index", creation, 1, 1 << 11 | 1 << 12, 1)
        return h5py.File(h5f.create(bytes(path), fcpl=creation, fapl=access))

    def name(self):
        self.names += 1
        stem = self.random.choice(["a", "Zz", "é ü", "温度", "x" * self.random.randrange(300)])
        return f"{stem}{self.names}"

    def number_type(self):
        return np.dtype(self.random.choice("<>") + self.random.choice(NUMBERS))

    def dtype(self, depth=0):
        makers = [
            self.number_type,
            lambda: np.dtype(self.random.choice(["<f2", ">f2", "g", "?", "<c8", ">c16", "V5"])),
            lambda: np.dtype(f"S{self.random.randint(1, 20)}"),
            lambda: h5py.string_dtype(self.random.choice(["ascii", "utf-8"])),
            lambda: h5py.enum_dtype({"low": 0, "mid": 1, "high": 100}, self.random.choice([">i2", "u1"])),
        ]
        if depth == 0:
            makers.append(lambda: h5py.vlen_dtype(np.dtype(self.random.choice(NUMBERS))))
        if depth == 0 and not self.narrow:
            makers.append(lambda: h5py.ref_dtype)
        if depth < 2:
            makers.append(lambda: self.compound(depth + 1))
        return self.random.choice(makers)()

    def compound(self, depth):
        members = []
        for index in range(self.random.randint(1, 5)):
            if self.chance(0.3):
                members.append((f"array{index}", self.number_type(), self.shape(3, 3) or (2,)))
            else:
                members.append((f"member {index}", self.dtype(depth)))
        return np.dtype(members, align=self.chance(0.5))

    def shape(self, rank, longest):
        return tuple(self.random.randint(1, longest) for _ in range(self.random.randint(0, rank)))

    def values(self, dtype, shape):
        array = np.zeros(shape, dtype)
        self.fill(array, dtype)
        return array

    def fill(self, array, dtype):
        dtype, flat = dtype.base, array.reshape(-1) if array.ndim == 0 else array
        item = h5py.check_vlen_dtype(dtype)
        if dtype.names:
            for name in dtype.names:
                self.fill(flat[name], dtype[name])
        elif dtype.kind in "OSV":
            for index in np.ndindex(flat.shape):
                flat[index] = self.element(dtype, item)
        elif dtype.kind in "fc":
            flat[...] = self.numpy.normal(size=flat.shape) * 10.0 ** self.random.randint(-6, 3)
        elif h5py.check_enum_dtype(dtype) or dtype.kind == "b":
            flat[...] = self.numpy.integers(0, 2, flat.shape)
        else:
            limits = np.iinfo(dtype)
            low, high = self.random.choice([(limits.min, limits.max), (0, 1), (90, 120), (7, 7)])
            flat[...] = self.numpy.integers(low, high, flat.shape, dtype.newbyteorder("="), True)

    def element(self, dtype, item):
        if h5py.check_ref_dtype(dtype):
            return self.file[self.random.choice(self.paths)].ref
        if dtype.kind == "V":
            return np.void(self.random.randbytes(dtype.itemsize))
        if h5py.check_string_dtype(dtype):
            return ("é" * self.random.randrange(3) + "word " * self.random.randrange(4)).encode()
        return self.values(item, (self.random.randrange(4),))

    def attributes(self, item):
        for _ in range(self.random.choice([0, 0, 1, 3, 12])):
            dtype = self.dtype()
            if self.chance(0.1):
                item.attrs[self.name()] = h5py.Empty(self.number_type())
            else:
                item.attrs.create(self.name(), self.values(dtype, self.shape(2, 3)), dtype=dtype)
        if self.version != h5f.LIBVER_EARLIEST and self.chance(0.05):
            item.attrs[self.name()] = self.values(np.dtype("f8"), (9000,))

    def chunking(self, properties, shape, dtype):
        """Sets chunks and filters, and returns the greatest shape."""
        chunks = shape if self.chance(0.15) else tuple(self.random.randint(1, n) for n in shape)
        properties.set_chunk(chunks)
        if self.chance(0.2):
            properties.set_alloc_time(h5d.ALLOC_TIME_EARLY)
        if self.chance(0.6) and not dtype.hasobject:
            self.filters(properties, chunks, dtype)
        # The C library cannot reopen an unlimited dimension that it wrote in four bytes.
        unlimited = self.random.choice([0, 0.5]) if self.sizes[1] == 8 else 0
        longer = lambda n: n + self.random.choice([0, 0, 9])
        return tuple(h5s.UNLIMITED if self.chance(unlimited) else longer(n) for n in shape)

    def filters(self, properties, chunks, dtype):
        plain = dtype.str[1:] in NUMBERS and not dtype.metadata
        if plain and self.chance(0.25):
            is_float = dtype.kind == "f"
            method = h5py.h5z.SO_FLOAT_DSCALE if is_float else h5py.h5z.SO_INT
            properties.set_scaleoffset(method, self.random.randint(1, 4) if is_float else 0)
            return
        steps = [properties.set_shuffle, properties.set_fletcher32]
        steps = self.random.sample(steps, self.random.randint(0, 2))
        if plain and np.prod(chunks) >= 32 and self.chance(0.6):
            method = self.random.choice([h5py.h5z.SZIP_EC_OPTION_MASK, h5py.h5z.SZIP_NN_OPTION_MASK])
            properties.set_szip(method, self.random.choice([8, 10, 16, 32]))
            return
        if self.chance(0.3):
            steps.append(lambda: properties.set_filter(h5py.h5z.FILTER_LZF, h5py.h5z.FLAG_OPTIONAL))
        elif self.chance(0.8):
            steps.append(lambda: properties.set_deflate(self.random.randint(0, 9)))
        self.random.shuffle(steps)
        for step in steps:
            step()
        if self.version >= h5f.LIBVER_V110 and self.chance(0.2):
            call("H5Pset_chunk_opts", properties, 2)  # Edge chunks skip the filters.

    def dataset(self, group, name):
        numeric = self.chance(0.65)
        dtype = self.number_type() if numeric else self.dtype()
        shape = self.random.choice([self.shape(1, 900), self.shape(2, 40), self.shape(4, 7)]) if numeric else self.shape(3, 4)
        properties, greatest = h5p.create(h5p.DATASET_CREATE), None
        if shape and self.chance(0.7):
            greatest = self.chunking(properties, shape, dtype)
        elif np.prod(shape) * dtype.itemsize < 30000 and self.chance(0.4):
            properties.set_layout(h5d.COMPACT)
        if numeric and self.chance(0.4):
            properties.set_fill_value(np.array(42, dtype))
        if self.chance(0.3):
            properties.set_attr_creation_order(h5p.CRT_ORDER_TRACKED)
        datatype = h5t.py_create(dtype, logical=True)
        if self.chance(0.1):
            datatype = datatype.copy()
            datatype.commit(group.id, self.name().encode())
            self.attributes(h5py.Datatype(datatype))
        space = h5s.create_simple(shape, greatest) if shape else h5s.create(h5s.SCALAR)
        dataset = h5py.Dataset(h5d.create(group.id, name.encode(), datatype, space, dcpl=properties))
        if not numeric or self.chance(0.6):
            values = self.values(dtype, shape)
            dataset.id.write(h5s.ALL, h5s.ALL, values, h5t.py_create(dtype))
        elif shape and self.chance(0.8):
            part = tuple(slice(self.random.randrange(n), None, self.random.randint(1, 9)) for n in shape)
            dataset[part] = self.values(dtype, dataset[part].shape)
        return dataset

    def populate(self, group, depth):
        self.attributes(group)
        for _ in range(self.random.choice([1, 4, 14] if depth else [12, 20])):
            name, kind = self.name(), self.random.random()
            if kind < 0.15 and depth < 2:
                child = group.create_group(name, track_order=self.chance(0.5))
                self.paths.append(child.name)
                self.populate(child, depth + 1)
            elif kind < 0.22:
                group[name] = self.file[self.random.choice(self.paths)]
            elif kind < 0.28:
                group[name] = h5py.SoftLink(self.random.choice([*self.paths, "nowhere"]))
            elif kind < 0.31:
                group[name] = h5py.ExternalLink("other.h5", "/some/where")
            elif kind < 0.36:
                group[name] = 0
                del group[name]
            else:
                self.attributes(self.dataset(group, name))
                self.paths.append(group[name].name)


def main(folder, first, count):
    for seed in range(int(first), int(first) + int(count)):
        tree = Tree(Path(folder, f"{seed}.h5"), seed)
        with tree.file:
            tree.populate(tree.file["/"], 0)


main(*sys.argv[1:])
