"""A feeder typed as tables: a row for each branch, with its load or with a table of loads beside it.

Start at reader.py. headers.py says what a column means, sheets.py reads the cells, and roles.py says what
each table is for. matpower.py makes such tables of a case file.
"""
