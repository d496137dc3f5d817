"""The one description of a map, which the app, the report and the figures all draw. Start at scene.py.

positions    where each section lies, and how long a unit is
scene        the lines, devices and ties of each case
look         their symbols and colours. symbols.js draws those in a browser
sheets       the printed maps of the work list, with their insets
"""
