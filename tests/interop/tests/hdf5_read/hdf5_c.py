"""Calls into h5py's own copy of the C library, for settings that h5py does not wrap."""

import ctypes

import h5py

_library = ctypes.CDLL(h5py.h5p.__file__)


def call(function, identifier, *numbers):
    status = getattr(_library, function)(ctypes.c_int64(identifier.id), *map(int, numbers))
    assert status >= 0, function
