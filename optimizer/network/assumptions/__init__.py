"""The inputs that decide a plan and that a network's file seldom states. Start at table.py.

table      each assumption: its name and unit, how it is read and set, and what a what-if tries
values     reading and setting those that are spread over a study's tables
origins    where each value came from, and the notes that hold while it stands
indicators the patrol speed, the dispatch time and the price of a fault indicator
fuses      where `fuse_max_kw` lets a fuse stand, and the value that the present fuses suggest
"""
