"""A circuit of ANDs and ORs as clauses, with no variable that another one makes needless.

A gate has groups of inputs and other gates. It holds if some member of each group does, so a group
of one is a plain requirement. Both strengths, with exactly one symbol true at each position:
    the root holds, and so has no variable
    a gate implies some member of each of its groups
Unit propagation then detects every dead end. Strong adds the downward pass:
    a gate or an input implies some gate that it is a member of
and unit propagation prunes exactly the unsupported symbols. That needs the members of a group to
cover the same positions, and a gate's groups to agree wherever they overlap. Every step here
keeps it so.
"""

from dataclasses import dataclass, replace

import numpy as np

from pbenc.arrays import Bools, Ints, distinct, number_groups, run_starts
from pbenc.cnf.blocks import implies_some, join
from pbenc.cnf.template import Template, ranges_of

# A run is a set of inputs that a gate requires. Gates with the same run share a new gate for it,
# where that saves about this many clauses.
SMALLEST_SAVING = 4


@dataclass(frozen=True, eq=False)
class Circuit:
    """Of the `nodes`, the first `inputs` are inputs. Group `g` belongs to the gate `owner[g]`,
    and `member[e]` is in `group[e]`. A group with no member, and a gate with no group, are gone.
    """

    inputs: int
    nodes: int
    root: int
    owner: Ints
    group: Ints
    member: Ints

    def encode(self, is_strong: bool) -> Template:
        return self._without_aliases()._with_chains_merged()._with_shared_runs()._clauses(is_strong)

    @property
    def _is_required(self) -> Bools:
        """For each member, whether it is alone in its group."""
        return np.bincount(self.group)[self.group] == 1

    def _without_aliases(self) -> "Circuit":
        """A gate of one group of one member is that member."""
        gate = self.owner[self.group]
        is_alias = (np.bincount(gate)[gate] == 1) & (gate != self.root)
        same = _followed(self.nodes, gate[is_alias], self.member[is_alias])
        pairs = self.group[~is_alias] * self.nodes + same[self.member[~is_alias]]
        group, member = np.divmod(distinct(pairs), self.nodes)
        return replace(self, group=group, member=member)

    def _with_chains_merged(self) -> "Circuit":
        """A gate whose only use is that another requires it is equivalent to that one."""
        is_used_once = np.bincount(self.member)[self.member] == 1
        is_link = self._is_required & is_used_once & (self.member >= self.inputs)
        merged = _followed(self.nodes, self.member[is_link], self.owner[self.group[is_link]])
        group, member = self.group[~is_link], self.member[~is_link]
        return replace(self, owner=merged[self.owner], group=group, member=member)

    def _with_shared_runs(self) -> "Circuit":
        """Gates that require the same inputs, as of a fixed subword, share one gate for them."""
        edge = np.flatnonzero(self._is_required & (self.member < self.inputs))
        gate = self.owner[self.group[edge]]
        longer = np.flatnonzero(np.bincount(gate)[gate] > 1)
        order = longer[np.lexsort((self.member[edge[longer]], gate[longer]))]
        edge, gate = edge[order], gate[order]
        is_first = run_starts(gate)
        run_of_gate, runs = number_groups(self.member[edge], gate)
        run = run_of_gate[is_first.cumsum() - 1]
        uses = np.bincount(run_of_gate)[run]
        is_shared = (np.bincount(gate)[gate] - 1) * (uses - 1) >= SMALLEST_SAVING
        edge, run, is_first = edge[is_shared], run[is_shared], is_first[is_shared]

        new_run, new_member = np.divmod(distinct(run * self.nodes + self.member[edge]), self.nodes)
        member, is_kept = self.member.copy(), np.ones(len(self.member), bool)
        member[edge], is_kept[edge] = self.nodes + run, is_first
        return replace(
            self,
            nodes=self.nodes + runs,
            owner=np.append(self.owner, self.nodes + new_run),
            group=np.append(self.group[is_kept], len(self.owner) + np.arange(len(new_run))),
            member=np.append(member[is_kept], new_member),
        )

    def _clauses(self, is_strong: bool) -> Template:
        gate = self.owner[self.group]
        has_variable = np.arange(self.nodes) < self.inputs
        has_variable[gate], has_variable[self.root] = True, False
        variable = has_variable.cumsum() * has_variable
        is_filled = np.bincount(self.group, minlength=len(self.owner)) > 0
        place = is_filled.cumsum() - 1

        # gate -> some member of each group
        families = [
            implies_some(variable[self.owner[is_filled]], place[self.group], variable[self.member])
        ]
        if is_strong:
            # gate or input -> some gate that it is a member of
            needs_support = has_variable.copy()
            needs_support[self.member[gate == self.root]] = False
            edge, place = needs_support[self.member], needs_support.cumsum() - 1
            families.append(
                implies_some(
                    variable[needs_support], place[self.member[edge]], variable[gate[edge]]
                )
            )
        auxiliaries = int(has_variable.sum()) - self.inputs
        return Template(join(*families), self.inputs, auxiliaries, ranges_of(families, 0))


def _followed(nodes: int, source: Ints, target: Ints) -> Ints:
    """For each node, the end of the path of these steps that starts there."""
    end = np.arange(nodes)
    end[source] = target
    while ((further := end[end]) != end).any():
        end = further
    return end
