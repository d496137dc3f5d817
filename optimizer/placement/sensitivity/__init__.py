"""What a plan stands to lose if its data are wrong.

what_if    each assumption in turn, at a low and a high
scaling    all the rates or costs together, by one factor
cases      what both do: put the plan's question to a changed study
"""
