"""Renders the README's picture: python render_heat.py heat.vtkhdf heat.png (needs vtk)."""
import sys

import vtk

reader = vtk.vtkHDFReader(file_name=sys.argv[1])
reader.UpdateInformation()
reader.SetStep(reader.GetNumberOfSteps() - 1)
reader.Update()
plate = vtk.vtkAppendFilter(merge_points=True)
for rank in range(reader.GetOutputDataObject(0).GetNumberOfPartitions()):
    plate.AddInputData(reader.GetOutputDataObject(0).GetPartition(rank))
plate.Update()
plate.GetOutput().GetPointData().SetActiveScalars("temperature")
low, high = plate.GetOutput().GetScalarRange()

colours = vtk.vtkColorTransferFunction()
colours.SetColorSpaceToDiverging()
for value, rgb in [(low, (0.23, 0.30, 0.75)), (0, (0.92, 0.92, 0.92)), (high, (0.71, 0.02, 0.15))]:
    colours.AddRGBPoint(value, *rgb)
contours = vtk.vtkContourFilter(input_connection=plate.output_port)
contours.GenerateValues(18, low, high)

renderer = vtk.vtkRenderer()
renderer.AddActor(vtk.vtkActor(mapper=vtk.vtkDataSetMapper(input_connection=plate.output_port, lookup_table=colours)))
lines = vtk.vtkActor(mapper=vtk.vtkPolyDataMapper(input_connection=contours.output_port, scalar_visibility=False))
lines.GetProperty().SetColor(0.25, 0.25, 0.25)
lines.SetPosition(0, 0, 0.01)
renderer.AddActor(lines)
renderer.GetActiveCamera().ParallelProjectionOn()
renderer.ResetCamera()
renderer.GetActiveCamera().SetParallelScale(0.5)

window = vtk.vtkRenderWindow(off_screen_rendering=True, size=(520, 260))
window.AddRenderer(renderer)
window.Render()
image = vtk.vtkWindowToImageFilter(input=window)
vtk.vtkPNGWriter(file_name=sys.argv[2], input_connection=image.output_port).Write()
