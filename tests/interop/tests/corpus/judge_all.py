"""judge_all.py JUDGE SOURCE RESULT [SOURCE RESULT ...]: prints the judge's verdict on each pair.

Importing VTK takes longer than judging a small file, so it is done once and children are forked.
"""
import functools
import json
import os
import runpy
import sys

import vtk

vtk.vtkLogger.SetStderrVerbosity(vtk.vtkLogger.VERBOSITY_OFF)
judge = runpy.run_path(sys.argv[1])


@functools.cache
def load(path):
    """None if VTK crashes on the file or sees no cells in it."""
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.dup2(2, 1)
            with os.fdopen(writer, "w") as pipe:
                json.dump(judge["summarize"](path), pipe)
        finally:
            os._exit(0)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        text = pipe.read()
    os.waitpid(child, 0)
    summary = json.loads(text) if text else None
    return summary if summary and any(step["cells"] for step in summary["steps"]) else None


for source, result in zip(sys.argv[2::2], sys.argv[3::2]):
    if load(source) is None:
        print("unreadable source")
    elif load(result) is None:
        print("unreadable result")
    else:
        tolerance = judge["SINGLE_PRECISION" if source.endswith((".xdmf", ".xmf")) else "EXACT"]
        print(judge["difference"](load(source), load(result), tolerance) or "same")
