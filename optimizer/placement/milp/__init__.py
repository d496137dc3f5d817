"""The MILP. Start at model.py, which lists its parts. docs/formulation.md uses the same names.

model          the Pyomo model, as named calls
constraints    the placement rules and the limits; `path_rows` has the electrical ones
objective      what is paid unless a device protects
formulation    the variables and the terms of a problem, and how many they are
variables      a feeder's 0-1 variables
terms          which pairs of a fault and a load are paid for together, on a `layer_tree`
cases          when a term is paid, as `conditions` on paths
solver         chooses the extensive formulation or cutting planes, which highs/ then solves
"""
