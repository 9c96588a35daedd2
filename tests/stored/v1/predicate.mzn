% pbenc= 1
% symbols= {"1": "off", "2": "day"}
include "regular.mzn";
predicate rule(array[int] of var int: word) =
  assert(length(word) = 3, "rule takes 3 variables",
  let { array[int] of var int: x = array1d(word) } in let {
    array[int] of int: named = [1,2];
    array[int, int] of int: next = array2d(1..5, 1..3, [2,3,0,4,4,0,0,4,0,0,5,0,0,0,0]);
    int: shift = max(1 - lb_array(x), 0);
    int: width = ub_array(x) + shift;
    array[int] of int: column = [min([3] ++ [k | k in index_set(named) where named[k] = v - shift]) | v in 1..width];
    array[int, int] of int: moves = array2d(1..5, 1..width, [next[q, column[v]] | q in 1..5, v in 1..width]);
  } in regular([x[p] + shift | p in index_set(x)], 5, width, moves, 1, {5}));
predicate rule_reif(array[int] of var int: word, var bool: holds) =
  assert(length(word) = 3, "rule takes 3 variables",
  let { array[int] of var int: x = array1d(word) } in let {
    array[int] of int: position = [1,1,1,2,2,2,3,3,3];
    array[int] of int: symbol = [1,2,3,1,2,3,1,2,3];
    array[int] of set of int: among = [{1},{2},{1,2}];
    array[int] of bool: is_negated = [false, false, true];
    array[int] of var bool: input = [(x[position[i]] in among[symbol[i]]) != is_negated[symbol[i]] | i in index_set(position)];
    array[int] of set of int: leaves = [{},{},{},{1},{2},{4},{5},{8}];
    array[int] of int: first = [1,3,5,6,6,6,6,6,6];
    array[int] of int: left = [4,5,6,7,7];
    array[int] of int: right = [2,3,8,8,8];
    array[index_set(leaves)] of var bool: gate;
  } in holds = gate[1] /\ forall(g in index_set(gate))(gate[g] = exists([input[i] | i in leaves[g]] ++ [gate[left[a]] /\ gate[right[a]] | a in first[g]..first[g + 1] - 1])));
