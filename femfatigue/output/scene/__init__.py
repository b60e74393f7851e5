"""Define the surface, legend and camera that the report, ParaView and the viewer share."""
