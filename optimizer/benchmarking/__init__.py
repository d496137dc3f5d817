"""Exact against greedy, and against a user's own method, on suites of problems. Start at running.py.

suites       the instances; `synthetic` makes seeded feeders for one
methods      one method on one instance. A user's own runs in a `worker`
results      the runs, and what they sum up to
writing      tables for a paper, and the `charts`
"""
