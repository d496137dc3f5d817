"""A request as arrays. Start at problem.py.

request                what the user asks, and its checks
building               from a study and a request to a `Instance`
feeder, catalog        the sites, and the types that they may take. One type on one site is a *choice*
goals, layers          the objective and the targets, as sums over faults and loads
scoring                the value of a layout, and of every single change to it
rules, path_rules      which layouts are allowed
electrical             the electrical limits, as choices that are barred and as path rules
presolve               the choices that no best plan needs
"""
