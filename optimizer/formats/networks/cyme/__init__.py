"""CYME's ASCII exports. Start at reader.py.

The modules beside it read the files: `files` finds an export's parts, `rows` reads each by its FORMAT lines,
and `export` joins them. equipment/ says what those rows describe, and assembly/ builds the circuit of that.
Each of the three imports only from those before it.
"""
