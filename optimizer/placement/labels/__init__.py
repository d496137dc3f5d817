"""The exact optimum by a recursion on the tree. docs/labels.md explains it, under the same names.

A *label* is all that the rest of a feeder needs to know about a plan for one subtree. Start at solver.py:

    start                  the way in, which compiles the kernels once
    solver                 the stages of one search or of a frontier, in `threads`
    proof                  what to run next, until a gap is closed
    carrying, combining    a pass that carries the spend, and one choice from each feeder
    relaxation             the feeders apart, at the multipliers of the Lagrangian master
    refining               one feeder at fixed multipliers: passes, each finer than the last
    passes                 one pass, and the labels that it leaves
    steps                  a feeder as the recursion sees it, made of `sites`, `terms` and `slopes`
    kernels/               the compiled inner loops
"""
