"""describe.py FOLDER FILE...: what h5py reads from each file.

File number N gives FOLDER/N.json, a list of its objects, and FOLDER/N.bin, the numbers and raw
bytes that the list points into. A value that h5py cannot read is {"unreadable": reason}.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np

LARGEST = 1 << 26


def text(name):
    if isinstance(name, str):
        name = name.encode("utf-8", "surrogateescape")
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("latin-1")


def address(identifier):
    low, high = h5py.h5g.get_objinfo(identifier).objno
    return low | high << 32


class Description:
    def __init__(self, file, blob):
        self.file, self.blob = file, blob
        self.objects, self.seen = [], set()

    def store(self, data):
        start = self.blob.tell()
        return [start, self.blob.write(data)]

    def elements(self, array, dtype):
        """A compound is described member by member, and an array type by its elements."""
        dtype = dtype.base
        flat = np.asarray(array).reshape(-1)
        if dtype.names:
            members = [[text(n), self.elements(flat[n], dtype[n])] for n in dtype.names]
            return {"members": members}
        if dtype.kind == "c":
            parts = [("r", flat.real), ("i", flat.imag)]
            return {"members": [[n, self.elements(part, part.dtype)] for n, part in parts]}
        if h5py.check_string_dtype(dtype):
            raw = (s.encode("utf-8", "surrogateescape") if isinstance(s, str) else s for s in flat)
            return {"strings": [bytes(s).split(b"\0")[0].decode("latin-1") for s in raw]}
        if h5py.check_ref_dtype(dtype):
            targets = (h5py.h5r.dereference(r, self.file.id) if r else None for r in flat)
            return {"references": [t and str(address(t)) for t in targets]}
        if (item := h5py.check_vlen_dtype(dtype)) is not None:
            return {"sequences": [self.elements(items, item) for items in flat]}
        if dtype.kind not in "biuf":
            return {"bytes": self.store(flat.tobytes())}
        name = {"b1": "i1", "f2": "f4", "f16": "f8"}.get(dtype.str[1:], dtype.str[1:])
        return {"type": name, "numbers": self.store(flat.astype("<" + name).tobytes())}

    def value(self, identifier, read):
        try:
            if identifier.shape is None:
                return {"null": True}
            dtype, shape = identifier.dtype, list(identifier.shape)
            if np.prod(shape, dtype=float) * dtype.itemsize > LARGEST:
                return {"unreadable": "too large to compare"}
            array = read()
            if dtype.kind == "O" and not shape:
                array, element = np.empty(1, object), array
                array[0] = element
            return {"shape": shape + list(dtype.shape), **self.elements(array, dtype)}
        except Exception as error:
            return {"unreadable": repr(error)}

    def visit(self, item, path):
        entry = {"path": path, "kind": type(item).__name__.lower()}
        entry["address"] = str(address(item.id))
        self.objects.append(entry)
        if entry["address"] in self.seen:
            return
        self.seen.add(entry["address"])
        entry["attributes"] = [
            [text(n), self.value(item.attrs.get_id(n), lambda: item.attrs[n])] for n in item.attrs
        ]
        if isinstance(item, h5py.Dataset):
            entry["value"] = self.value(item.id, lambda: item[()])
        elif isinstance(item, h5py.Group):
            entry["links"] = [self.link(item, name, path) for name in item]

    def link(self, group, name, path):
        raw = name if isinstance(name, bytes) else name.encode("utf-8", "surrogateescape")
        kind = group.id.links.get_info(raw).type
        if kind == h5py.h5l.TYPE_HARD:
            self.visit(group[name], f"{path.rstrip('/')}/{text(name)}")
            return [text(name)]
        if kind == h5py.h5l.TYPE_SOFT:
            return [text(name), text(group.id.links.get_val(raw))]
        if kind == h5py.h5l.TYPE_EXTERNAL:
            return [text(name), *map(text, group.id.links.get_val(raw))]
        return [text(name), None]


def open_file(path, spare):
    os.chdir(Path(path).parent)  # Raw external files are found from here.
    try:
        return h5py.File(path, "r")
    except OSError:
        # The C library refuses a file that its writer never closed, until the flag is cleared.
        subprocess.run(["h5clear", "-s", shutil.copyfile(path, spare)], check=True)
        return h5py.File(spare, "r")


def main(folder, *paths):
    for number, path in enumerate(paths):
        with open(Path(folder, f"{number}.bin"), "wb") as blob:
            try:
                with open_file(path, Path(folder, "cleared.h5")) as file:
                    description = Description(file, blob)
                    description.visit(file["/"], "/")
                result = description.objects
            except Exception as error:
                result = {"unreadable": repr(error)}
        Path(folder, f"{number}.json").write_text(json.dumps(result))


main(*sys.argv[1:])
