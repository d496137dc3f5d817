"""What to buy. Start at problem.py. A study goes one way: it is posed, solved, valued and shown.

    frontier  programme  sensitivity/  compare     the questions beyond one plan
    problem            one question, open to the user: its choices, its model and its plans
    indicators/        fault indicators, on a layout or within a plan's budget
    no_plan            why no plan meets the limits
    plans/  solving/   the answer, which runs no solve; and the driver, which runs the solvers
    relaxations/       relocation, new ties and the worst load, as problems for the labels
    tree/  labels/  milp/      the exact solvers. None knows another
    search/            what every solver is given, and gives back
    posed              a question put to a study
    greedy/            good plans, with no proof
    instance/          a question as arrays: choices, rules, and the value of a layout
    options  compiled/ what a user can ask; and inner loops for large studies

Each line imports only from those below it.
"""
