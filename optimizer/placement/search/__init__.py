"""What every solver is given, and gives back. Start at search.py.

clock            the deadline, stopping, and reports of progress
results          what the driver hands on: a solution, or a frontier's points
shared_limits    the limits that tie the feeders together, and one feeder once they are relaxed
master           the Lagrangian master problem, which chooses their multipliers from a `plan_pool`
workers, saved   processes and Dask; and finished feeders, kept for a run that resumes
"""
