"""The Exodus C library inside VTK's wheel, which is newer than Debian's."""
import ctypes as c
import glob
import os

import numpy as np
import vtkmodules

_library = c.CDLL(glob.glob(os.path.join(os.path.dirname(vtkmodules.__file__), "libvtkexodusII*"))[0])
ELEMENT_BLOCK, SIDE_SET, GLOBAL, ASSEMBLY, BLOB = 1, 3, 13, 16, 17


def call(name, *arguments):
    """Python integers are passed as 64 bits, and arrays and structures by address."""

    def convert(value):
        if isinstance(value, np.ndarray):
            return c.c_void_p(value.ctypes.data)
        if isinstance(value, c.Structure):
            return c.byref(value)
        return c.c_int64(value) if isinstance(value, int) else value

    status = getattr(_library, "vtkexodusII_ex_" + name)(*map(convert, arguments))
    assert status >= 0, f"ex_{name} failed"
    return status


def open_file(path, write=False):
    sizes, version = np.array([8, 0], "i4"), np.zeros(1, "f4")
    return call("open_int", path.encode(), 1 if write else 2, sizes[:1], sizes[1:], version, 904)


class Assembly(c.Structure):
    _fields_ = [("id", c.c_int64), ("name", c.c_char_p), ("type", c.c_int), ("count", c.c_int), ("members", c.c_void_p)]


class Blob(c.Structure):
    _fields_ = [("id", c.c_int64), ("name", c.c_char_p), ("entries", c.c_int64)]


class Attribute(c.Structure):
    _fields_ = [("kind", c.c_int), ("id", c.c_int64), ("name", c.c_char * 257), ("type", c.c_int), ("count", c.c_int), ("values", c.c_void_p)]
