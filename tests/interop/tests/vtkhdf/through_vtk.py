"""Converts an Exodus file as a ParaView user would: VTK reads it, sets included, and writes VTKHDF.

    through_vtk.py EXODUS VTKHDF
"""
import sys

from vtkmodules.vtkIOHDF import vtkHDFWriter
from vtkmodules.vtkIOIOSS import vtkIOSSReader

reader = vtkIOSSReader()
reader.SetFileName(sys.argv[1])
reader.ReadQAAndInformationRecordsOff()
reader.UpdateInformation()
reader.GetNodeSetSelection().EnableAllArrays()
reader.GetSideSetSelection().EnableAllArrays()
reader.Update()
writer = vtkHDFWriter()
writer.SetInputData(reader.GetOutputDataObject(0))
writer.SetFileName(sys.argv[2])
assert writer.Write()
