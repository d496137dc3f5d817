"""Good plans, with no proof.

Start at dpl.py, the greedy search that the industry uses. `local_search` improves a plan by small changes.
Both step through a `scored_plan`, which knows the value of each single change to it.
"""
