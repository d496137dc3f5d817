"""A plan's question, put to changed studies. Start at follow_ups.py.

unlimited    without the electrical limits or the site rules, to show what those cost
what_if      each assumption in turn, at a low and a high
scaling      all the rates or costs together, by one factor
cases        what the last two share: solve each case, and value the plan in it
"""
