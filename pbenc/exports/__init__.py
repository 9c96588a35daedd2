"""Our constraints in other people's solvers: CP-SAT, CPMpy and MiniZinc."""
