"""The questions that a label cannot hold. Each is relaxed to problems that it can, for a bound and a plan.

relocation    owned devices as counted purchases
worst_load    a multiplier on each load's cap, with `annealing` for the plan
new_ties      branch and bound over the candidate ties
"""
