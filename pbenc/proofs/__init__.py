"""Proofs of bounds, optimality and infeasibility, in the format of the checker VeriPB.

A proof is about the OPB file that pbenc writes for the model, and is made after the search. It has
up to three steps.

1. The Lagrangian bound. `multipliers` or `plain_lp` gets the duals. `shortest_paths` derives the
   least weight of each row's words, on a `graph` that is read from the row's clauses or is the
   `product` of its constraints. `lagrangian` adds those up with the linking constraints.
2. If all costs differ by multiples of a step, `congruence` rounds the bound up to the next one.
3. If a gap remains, `fixing` derives the reduced costs of the gates, `translation` turns the sums
   into clauses, and CaDiCaL refutes a better solution. `lrat` reads its proof.

`prove` takes those steps in a child process, and `certify` keeps the files and the limits. Every
step is written with the rules of `writer`, none of which assumes anything.
"""
