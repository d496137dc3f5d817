"""The local app of `protopt serve`. Its figures come from the folders below it. Start at planner.py.

server, app           who may ask, and what holds for every answer
home, planner         the two pages' addresses; templates/ and static/ hold the pages themselves
opening, uploads      from the user's files to a study
actions, views/       what a button does, and what is then shown
workspace, project    the studies that are kept, each with its scenarios and its undo
solving               a solve, and the what-if that follows it, in a process of its own
forms, scenario       what the user asks, the plan on the screen, and its `edits`
plans                 between that and the solver's plans
streets               the background, which is the one thing that may come from another server
"""
