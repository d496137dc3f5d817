"""What an export's rows describe, one piece of equipment at a time. Start at sections.py.

`sections` gathers what stands on each section: its `lines`, `transformers` and `devices`. `sources` has what
may supply each network, `failures` the failure data, and `overhead` Carson's equations.
"""
