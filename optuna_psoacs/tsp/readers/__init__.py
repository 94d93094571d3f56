"""From a file's bytes to an `Instance`, in three steps.

1. detection.py finds the format, and a module of formats/ turns the bytes into a table of text
   cells, a document of lists and dicts, or a map of points.
2. table/ says what the cells mean. Only table/roles/ decides what a column holds.
3. layouts/ builds the instance from places, a matrix, a triangle or an edge list.

A TSPLIB file states its own layout, so it takes the first step alone.
Input that can be read in two ways is refused, and the message names the option that settles it.
"""
