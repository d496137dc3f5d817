"""A question as arrays. Start at instance.py.

checks, building       what is wrong with the options; and from those and a study to an `Instance`
feeder, catalog        the sites, and the types that they may take. One type on one site is a *choice*
choices, requiring     which choices there are, their knapsack limits, and those that must be taken
tie_offers             what the candidate ties offer to a layer
goals, layers          the objective and the targets, as sums over faults and loads
scoring                the value of a layout, and of every single change to it
rules, path_rules      which layouts are allowed, with the `spacing` of devices in series
electrical             the electrical limits, as choices that are barred and as path rules
presolve               the choices that no best plan needs
"""
