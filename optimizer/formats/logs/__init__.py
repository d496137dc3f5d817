"""Outage logs, as utilities export them. Start at reader.py.

`layout` chooses the sheets. `headers` finds their columns, and `choosing` says which is what: by the names in
`columns`, the words in `phrases` and the values in `samples`. `cells` reads them. `times` and `spans` give
each outage its start and duration. `totals` finds sums, and `rows` repeats, stray dates and reused ids.
`joining` makes one log of several sheets.
"""
