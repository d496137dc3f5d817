"""What to buy: the problem, its rules, the greedy search and the MILP."""
