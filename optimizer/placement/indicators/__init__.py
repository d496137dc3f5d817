"""Fault indicators, which shorten the crew's search for a fault. docs/indicators.md has the model.

zones      the search zones, who waits for a search, and what that costs
posing     the choice of sites as one layer, which every solver takes
result     some indicators, valued
work       their rows of the work list
solving    the best sites on one layout
sharing    one budget for devices and indicators
"""
