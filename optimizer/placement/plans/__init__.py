"""The answer, in the study's own names. Nothing here runs a solver. Start at plan.py.

evaluating, given      from what a solver found, or anybody's devices, to a plan
frontier, programme    a plan for each of many limits, or of some years
changes                what a plan changes on the ground
details                its tables: `rows`, `breaches`, the `order` of work, and the `trace` of greedy's steps
work/                  the work list, for a crew
returns                its payback and rate of return
"""
