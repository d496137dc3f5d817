"""The work list: a plan as a crew builds it. Start at rows.py.

jobs         the devices and ties that need each other, and what they gain together
room         the stretch of line on which each device could stand
reasons      what each one's gain mostly comes from, and that in words
landmarks    the nearest device that stands today
"""
