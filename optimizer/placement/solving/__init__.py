"""Which solver runs, when, and on which cores. Start at solve.py, and then driver.py.

routes                 the one function that chooses among the solvers
exact                  the solvers by name, and one search's turn with one of them
decomposition          a feeder at a time, in processes or on Dask
frontier_points        one problem under many limits, which `trade_off` finds for a second index
stages                 a plan for each year
secondary_objective    the least work among equal plans
infeasibility          which targets are out of reach
"""
