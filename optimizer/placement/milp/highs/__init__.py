"""HiGHS at work on the MILP. Start at branching.py, which solves the extensive formulation.

cut_form       the cutting-plane form, whose rows come from `cuts`
cut_stages     its stages: the LP, `rounding`, and branching on a shortlist
load_rows      rows for a target on the worst load, added as they are needed
highs_model    a Pyomo model as arrays in HiGHS
"""
