"""The files and the JSON document of one analysis."""
