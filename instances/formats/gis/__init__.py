"""The files of GIS programs, each read as layers of features."""
