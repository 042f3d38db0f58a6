"""Lists files through h5py, in the form of model.rs, with a blank line after each.

With --edit first, changes every object of each file instead, and checks what it then holds.
"""

import sys
import zlib

import h5py
import numpy as np


def walk(file):
    """Every object, breadth first and by name."""
    objects = [file["/"]]
    numbers = {objects[0].id: 0}
    for group in (each for each in objects if isinstance(each, h5py.Group)):
        for name in sorted(group):
            if isinstance(group.get(name, getlink=True), h5py.HardLink):
                member = group[name]
                if numbers.setdefault(member.id, len(objects)) == len(objects):
                    objects.append(member)
    return objects, numbers


def show(low, read, number):
    """Describes a dataset or attribute, given its low-level handle."""
    if low.shape is None:
        return "null"
    if h5py.check_string_dtype(low.dtype) and low.dtype.kind == "O":
        texts = [text if isinstance(text, bytes) else text.encode() for text in np.ravel(np.array(read(), object))]
        return "%s text %d" % (list(low.shape), zlib.crc32(b"\n".join(texts)))
    if low.dtype.kind == "O":
        return str([[number(each) for each in references] for references in read()])
    if low.dtype.names == ("to", "tag"):
        return str([(number(to), int(tag)) for to, tag in read()])
    stored = np.zeros(low.shape, low.dtype)
    spaces = () if isinstance(low, h5py.h5a.AttrID) else (h5py.h5s.ALL, h5py.h5s.ALL)
    low.read(*spaces, stored, low.get_type())
    return f"{list(low.shape)} {zlib.crc32(stored.tobytes())}"


def listing(file):
    objects, numbers = walk(file)
    number = lambda reference: numbers[file[reference].id]
    links = [1] + [0] * (len(objects) - 1)
    for index, each in enumerate(objects):
        kind = type(each).__name__.lower()
        yield f"{index} {kind} " + (show(each.id, lambda: each[()], number) if kind == "dataset" else "null")
        for name in sorted(each) if kind == "group" else ():
            link = each.get(name, getlink=True)
            if isinstance(link, h5py.SoftLink):
                yield f" {name} => {link.path}"
            else:
                target = numbers[each[name].id]
                links[target] += 1
                yield f" {name} -> {target}"
        for name in sorted(each.attrs):
            yield f" @{name} " + show(each.attrs.get_id(name), lambda: each.attrs[name], number)
    assert links == [h5py.h5g.get_objinfo(each.id).nlink for each in objects], "link counts"


def edit(path):
    """Adds to everything, and then takes it all away again."""
    added = [f"new{i}" for i in range(70)]
    with h5py.File(path, "r+") as file:
        before = list(listing(file))
        for each in walk(file)[0]:
            each.attrs.update({name: np.arange(i * i) for i, name in enumerate(added[::6])})
            if isinstance(each, h5py.Group):
                each.update({name: h5py.SoftLink(name * 9) for name in added})
            elif isinstance(each, h5py.Dataset) and each.maxshape[:1] == (None,):
                each.resize(len(each) + 70, axis=0)
                if each.dtype.kind in "iuf":
                    each[-69:] = 7
    with h5py.File(path, "r+") as file:
        for each in walk(file)[0]:
            for i, name in enumerate(added[::6]):
                assert np.array_equal(each.attrs.pop(name), np.arange(i * i))
            if isinstance(each, h5py.Group):
                for name in added:
                    assert each.get(name, getlink=True).path == name * 9
                    del each[name]
            elif isinstance(each, h5py.Dataset) and each.maxshape[:1] == (None,):
                assert each.dtype.kind not in "iuf" or np.all(each[-69:] == 7)
                each.resize(len(each) - 70, axis=0)
    with h5py.File(path, "r+") as file:
        assert list(listing(file)) == before
        for each in reversed(walk(file)[0]):
            each.attrs.clear()
            for name in list(each) if isinstance(each, h5py.Group) else ():
                del each[name]
        assert len(file) == 0


if sys.argv[1] == "--edit":
    for path in sys.argv[2:]:
        edit(path)
else:
    for path in sys.argv[1:]:
        print(path, file=sys.stderr)
        with h5py.File(path, "r") as file:
            sys.stdout.buffer.write(("\n".join(listing(file)) + "\n\n").encode())
