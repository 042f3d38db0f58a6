"""assemblies.py FILE: reads the sample's assemblies, blobs and what hangs on them, and adds more."""
import ctypes as c
import sys

import numpy as np

from current_library import ASSEMBLY, BLOB, ELEMENT_BLOCK, GLOBAL, Assembly, Attribute, Blob, call, open_file

file = open_file(sys.argv[1], write=True)
name = c.create_string_buffer(256)
members = np.zeros(2, "i8")
for id in 100, 200:
    assembly = Assembly(id, c.cast(name, c.c_char_p), 0, 0, members.ctypes.data)
    call("get_assembly", file, assembly)
    print(assembly.name.decode(), assembly.type, members[: assembly.count].tolist())
blob = Blob(300, c.cast(name, c.c_char_p), 0)
call("get_blob", file, blob)
print(blob.name.decode(), blob.entries)
for kind, id in (GLOBAL, 0), (ELEMENT_BLOCK, 10), (ASSEMBLY, 100), (BLOB, 300):
    assert call("get_attribute_count", file, kind, id) == 1
    found = Attribute()
    call("get_attribute_param", file, kind, id, found)
    values = np.zeros(found.count + 1, {2: "u1", 4: "i4", 6: "f8"}[found.type])
    found.values = values.ctypes.data
    call("get_attribute", file, found)
    print(found.name.decode(), bytes(values).rstrip(b"\0").decode() if found.type == 2 else values[0])
values = np.zeros(3)
call("get_var", file, 3, BLOB, 2, 300, 3, values)
print(values.tolist())
for kind, id in (ELEMENT_BLOCK, 30), (ASSEMBLY, 200), (BLOB, 300):
    call("get_reduction_vars", file, 3, kind, id, 2, values)
    print(values[:2].tolist())

members[:] = 20, 5
call("put_assemblies", file, 1, Assembly(7, b"added", ELEMENT_BLOCK, 2, members.ctypes.data))
call("put_blobs", file, 1, Blob(8, b"extra", 2))
call("put_double_attribute", file, ASSEMBLY, 7, b"scale", 2, np.array([0.5, 2.0]))
call("put_reduction_vars", file, 3, ASSEMBLY, 7, 2, np.array([3.0, 4.0]))
call("close", file)
