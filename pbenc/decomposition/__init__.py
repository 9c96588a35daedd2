"""A Dantzig-Wolfe (Lagrangian) decomposition of models whose rows are coupled only by sums.

A row is a sequence of cells, and must spell a word of a regular or context-free language. The
problem is block-angular:

    minimise    sum_r c_r(w_r) + sum_j f_j(v_j)
    subject to  v_j = sum_r a_rj(w_r)  and  low_j <= v_j <= high_j  for each linking constraint j
                w_r in L_r                                          for each row r

The cost c_r and the contribution a_rj are sums over the cells of the word w_r, and f_j is convex
and piecewise linear. In a roster, a row is one person's day, L_r holds the legal shifts, and
constraint j asks for enough people on one activity in one time slot.

Dualising the linking constraints leaves one pricing problem for each row, which is a shortest path
in an automaton or a shortest hyperpath in a grammar's parse graph. That gives a lower bound. Primal
heuristics look for a solution that meets it. If a gap remains, reduced-cost fixing deletes every
arc that no better solution can use, and an exact method searches the rest.

`problem` defines the data and `detect` finds it in a model. `bounds` computes the duals,
`heuristics` and `frank_wolfe` find solutions, and `exact` closes the gap. `one_row` has its own
bound and search for a single row under many sums.
"""
