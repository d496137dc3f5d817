"""What a study is: its records, their tree, and the checks that make it valid. Start at study.py.

contents, records, columns    its settings and tables, before they are checked
checks/, warnings, errors     what is wrong with it, and what its user should know
topology, tree, geometry      its sections as a tree of sites, and as places
kinds, layout                 what each kind of device does, and what those on a tree do together
site_rules, practice, limits  what a plan must keep: required and forbidden sites, spacing, electrical limits
assumptions/                  the inputs that decide a plan, with their origins
proposed_ties                 candidate ties, from the buses' positions
units, frames                 units that files come in, and rows as DataFrames
"""
