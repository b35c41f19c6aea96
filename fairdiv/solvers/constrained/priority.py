"""Priority: each class in turn gets its best lottery, and keeps those utilities from then on."""

import numpy as np

from fairdiv.arrays import Floats, Integers, union
from fairdiv.solvers.constrained.greedy import best_first
from fairdiv.solvers.constrained.nash import NashProgram, Optimum
from fairdiv.solvers.constrained.placing import Shortfall
from fairdiv.solvers.constrained.polytope import Duals
from fairdiv.solvers.constrained.tangents import Tangents

# Less of a unit is a solver's noise.
_NOISE = 1e-8
# Of a pool's best bundle: what shows that it can be served, and what a linear aim is too rough for.
_TASTE, _LITTLE = 1e-3, 0.15
# Of an equal share of the seats, in its favourite. The certificate asks only that this is kept.
_SCRAP = 5e-5
# For the utility of the next person who is a class alone. It fades over so many turns.
_FORESIGHT, _FORESEEN = 3e-7, 60
_MOST_SCALE = 1e3


class Turns:
    """Serves the classes, and uses the program up. Later ones count only toward its families."""

    def __init__(self, program: NashProgram, budgets: Floats, deadline: float) -> None:
        self._program, self._deadline, problem = program, deadline, program.problem
        self._problem, self._polytope, self._cuts = problem, program.polytope, program.cuts
        self._classes = problem.table.classes
        self._sizes = np.bincount(self._classes, problem.counts)
        self._scraps = _SCRAP * problem.best_units * problem.amount_each
        program.welfare.accuracy, program.welfare.weights = (
            program.accuracy(),
            problem.counts * budgets,
        )
        if program.master.simplex is not None:
            program.master.simplex.forget_guesses()
        if self._cuts is None:
            self._polytope.protect(
                self._polytope.favourites(np.flatnonzero(self._sizes[self._classes] == 1))
            )
        else:
            self._cuts.set_budgets(budgets)
        self._count_what_is_left()

    def serve(self) -> tuple[Floats, Duals]:
        """Give the amounts, and the duals of each turn that took a program."""
        polytope, cuts, table = self._polytope, self._cuts, self._problem.table
        later_matter = self._program.families or table.has_minimums or table.shared.high.any()
        is_free, turns, last = not later_matter, list[Duals](), None
        for number, size in enumerate(self._sizes):
            members = np.flatnonzero(self._classes == number)
            # A pick needs no program if nobody depends on it, or if the last answer has it too.
            may_pick = size == 1 and (is_free or (last is not None and cuts is None))
            if may_pick and self._pick(members[0], None if is_free else last):
                turns.append({})
                continue
            blind, last = self._take_turn(number, members)
            duals = last.duals | ({} if blind is last else blind.blind_duals)
            own = self._classes[self._problem.pools] == number
            turns.append({k: v[own] if "weights" in k else v for k, v in duals.items()})
            is_free = self._settle(number, last) and not (
                later_matter or (cuts and cuts.were_needed)
            )
        amounts = np.clip(0 if last is None else last.amounts, polytope.lower, polytope.upper)
        return amounts * (amounts > _NOISE), _joined(turns)

    def _pick(self, pool: int, last: Optimum | None) -> bool:
        """Give one person the best of what is left, if that is a single bundle within the rules."""
        pairs, table, polytope = self._problem.pairs, self._problem.table, self._polytope
        own = np.arange(*pairs.starts[pool : pool + 2])
        values, items, lower = pairs.values[own], pairs.items[own], polytope.lower[own]
        left, wanted = self._left[items], values > 0
        spare = np.minimum(polytope.upper[own] - lower, left) * (left > _NOISE) * wanted
        taken = best_first(values[None], spare[None], table.max_items[[pool]] - lower.sum())[0]
        had, missed, bundle = taken > _NOISE, spare - taken > _NOISE, lower + taken
        worst, tied = values[had].min(initial=np.inf), had | missed
        if (values[missed] == worst).any() and (values[tied] == worst).sum() > 1:
            return False
        if last is not None:
            if (np.abs(last.amounts[own] - bundle)[wanted] > _NOISE / 100).any():
                return False
        elif len(personal := table.personal):
            over = np.flatnonzero(personal.items[:, items] @ bundle > personal.high + _NOISE)
            if personal.applies(over, np.full(over.size, pool)).any():
                return False
        polytope.lower[own[wanted]] = polytope.upper[own[wanted]] = bundle[wanted]
        self._left[items] -= taken
        return True

    def _take_turn(self, number: int, members: Integers) -> tuple[Optimum, Optimum]:
        """Give the class's answers without its own envy cuts, and with them."""
        polytope, cuts, pairs = self._polytope, self._cuts, self._problem.pairs
        polytope.protect(polytope.lower > 0)
        polytope.admit(polytope.favourites(members))
        self._break_ties(number)
        if cuts is not None:
            cuts.close_turns(number)
        unserved, guesses = members, np.zeros(self._classes.size)
        # Somebody who can get nothing has no logarithm. One pool alone has no need of one.
        while unserved.size:
            answer = self._aim_at(None, unserved, 2.0 if members.size == 1 else _TASTE)
            found = pairs.by_person(pairs.values * (answer.amounts > _NOISE))[unserved] > 0
            if not found.any():
                break
            reached = pairs.utilities(answer.amounts)[unserved[found]]
            guesses[unserved[found]] = np.where(reached < _TASTE / 2, reached, 0.5)
            unserved = unserved[~found]
        if (served := np.flatnonzero(guesses)).size and (members.size > 1 or reached[0] < _LITTLE):
            answer = self._aim_at(Tangents(guesses[served], served), unserved, 2.0)
        blind = answer = self._without_scraps(answer)
        if cuts is not None and cuts.open_turn(answer.amounts):
            answer = self._without_scraps(self._program.optimum(self._deadline))
        return blind, answer

    def _break_ties(self, number: int) -> None:
        """Keep the costs that break ties small beside the welfare of this class alone."""
        program, share = self._program, self._sizes[number] / self._sizes.sum()
        program.break_ties(share)
        has_fines = self._cuts or not all(isinstance(each, Shortfall) for each in program.families)
        if program.master.simplex is not None and not has_fines:
            # Ties go to those who come next, who can then often pick what this answer gives them.
            ahead = self._classes - number
            soon = (ahead > 0) & (ahead < _FORESEEN) & (self._sizes[self._classes] == 1)
            program.welfare.foresight = soon * _FORESIGHT * (1 - ahead / _FORESEEN) ** 3
            # HiGHS takes costs below its tolerance for ties, and then pivots without end.
            program.master.simplex.gain_scale = min(1 / share, _MOST_SCALE)

    def _without_scraps(self, answer: Optimum) -> Optimum:
        """Solve again until those, and only those, who get more than a scrap have a logarithm.

        A scrap's slope is so steep that the rounding of later turns would undo this one's proof.
        """
        pairs, welfare = self._problem.pairs, self._program.welfare
        has_risen = np.zeros(self._classes.size, bool)  # They keep theirs, so that this ends.
        while True:
            logs, reached = welfare.logarithmic, pairs.utilities(answer.amounts)
            members = union(logs, welfare.linear)
            has_risen[welfare.linear] |= (reached > self._scraps)[welfare.linear]
            fed = ((reached > self._scraps) | has_risen)[members]
            is_alone = members.size == 1 and reached[members[0]] >= _LITTLE
            if is_alone or np.array_equal(members[fed], logs):
                return answer
            guesses = np.maximum(reached, self._scraps)[members[fed]]
            tangents = Tangents(guesses, members[fed]) if fed.any() else None
            answer = self._aim_at(tangents, members[~fed], 2.0)

    def _aim_at(self, tangents: Tangents | None, linear: Integers, cap: float) -> Optimum:
        welfare = self._program.welfare
        welfare.tangents, welfare.linear, welfare.cap = tangents, linear, cap
        return self._program.optimum(self._deadline)

    def _settle(self, number: int, answer: Optimum) -> bool:
        """Hold the utilities so far, and tell whether that leaves their bundles no freedom.

        What the utilities force is made a bound. A long chain of floors would magnify rounding.
        """
        polytope, pairs, held = self._polytope, self._problem.pairs, answer.amounts
        polytope.protect(held > 0)
        utilities, wanted = pairs.utilities(held), pairs.values > 0
        served = (self._classes <= number)[pairs.people] & (polytope.lower < polytope.upper)
        free = served & ~polytope.forced(held, answer.margins)
        determined = (pairs.by_person(free & wanted) == 1) | (utilities < self._scraps)
        free &= ~(wanted & determined[pairs.people])
        polytope.pin(served & ~free, held)
        self._program.welfare.floors = utilities * (pairs.by_person(free & wanted) > 0)
        self._count_what_is_left()
        for family in filter(None, [self._cuts, *self._program.families]):
            family.keep(answer)
        return not free.any()

    def _count_what_is_left(self) -> None:
        problem = self._problem
        taken = problem.pairs.by_item(problem.pair_counts * self._polytope.lower)
        self._left = problem.table.supplies - taken


def _joined(turns: list[Duals]) -> Duals:
    """Join the duals of the classes' programs. Sizes say whose each row is; -1 is for none."""
    joined = {}
    for name in sorted({name for duals in turns for name in duals}):
        joined[f"turn_{name}"] = np.concatenate([duals[name] for duals in turns if name in duals])
        joined[f"size_{name}"] = np.array([len(d[name]) if name in d else -1 for d in turns])
    return joined
