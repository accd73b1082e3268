"""Live and finished plots, drawn with pyqtgraph."""
