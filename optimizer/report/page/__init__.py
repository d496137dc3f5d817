"""The report: one HTML file that needs nothing else. Start at writing.py.

subject     any result, in the one shape that the rest needs
decision    the first page: what to spend, the gain, the payback, and how sure that is
work        the work list
contents    the tables after it
charts      the figures; the scripts in assets/ draw the maps, and the `currents`
"""
