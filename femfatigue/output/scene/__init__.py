"""What the report, ParaView and the viewer all draw: the surface, the legend and the camera."""
