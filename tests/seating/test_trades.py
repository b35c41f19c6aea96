import numpy as np
from scipy import sparse

from fairdiv.seating.trades import Cause, Trades
from fairdiv.seating.waiting import WaitingLists
from tests.amendments import clubs, could_trade, some_draws
from tests.constrained import clashing_sets, stated_sets


def is_true(market, seats, person, item, obstacle):
    """Check a cause by the rules as they were stated."""
    rules, (cause, held, limit), given = market.rules, obstacle, seats.sum(axis=0)
    assert seats[person, list(held)].all()
    if limit is not None:
        people, items = stated_sets(market, limit)
        load = seats[np.ix_([person] if limit.each else people, items)].sum()
        if cause is Cause.AT_MOST:
            return person in people and item in items and load == limit.at_most
        return person in people and item not in items and load == limit.at_least
    spare = [j for j in held if seats[person, j] > ([person, j] in rules.fixed.tolist())]
    values, clashes = market.valuations[person], list(map(set, clashing_sets(market)))
    most = rules.max_items[person], *(each.at_most for each in rules.limits)
    return {
        Cause.FORBIDDEN: lambda: [person, item] in rules.forbidden.tolist(),
        Cause.CANCELLED: lambda: rules.min_size[item] and not given[item],
        Cause.FULL: lambda: given[item] == market.supplies[item],
        Cause.CLASH: lambda: all({item, other} in clashes for other in held),
        Cause.MAX_ITEMS: lambda: (
            seats[person].sum() in most and (values[spare] >= values[item]).all()
        ),
        Cause.MIN_SIZE: lambda: given[held[0]] == rules.min_size[held[0]],
        Cause.MIN_FILL: lambda: given[held[0]] == rules.min_fill[held[0]],
    }[cause]()


def causes_checked(draws):
    seen = []
    for seed, market, _, drawn in draws:
        seats, trades = drawn.toarray(), Trades(market, drawn)
        for person, item in np.argwhere((market.valuations > 0) & (seats == 0)).tolist():
            obstacles = trades.obstacles(person, item)
            assert bool(obstacles) != could_trade(market, seats, person, item), seed
            assert all(is_true(market, seats, person, item, each) for each in obstacles), seed
            seen += [each.cause for each in obstacles]
    return seen


def test_each_stated_cause_is_true_and_there_is_one_exactly_if_no_trade_keeps_the_rules():
    assert len(set(causes_checked(some_draws(range(30))))) >= 6


def test_the_order_of_a_waiting_list():
    wishes = {"Has": "AB", "Senior": "AC", "Empty": "A", "Second": "AB", "Happy": "CA", "Late": "A"}
    wishes["Barred"] = "A"
    priority, barred = {"Senior": 1, "Late": 1}, [("Barred", "A")]
    market = clubs(wishes, {"A": 1, "B": 2, "C": 2}, priority=priority, forbidden=barred)
    seats = sparse.csr_array(([1] * 4, ([0, 1, 3, 4], [0, 2, 1, 2])), market.shape)
    for seed in range(5):
        lists = WaitingLists(market, seats, seed, 1 * (market.people == "Late")).of_full_items()
        assert {item: list(market.people[each]) for item, each in lists.items()} == {
            0: ["Senior", "Empty", "Second", "Late"],
            2: [],
        }


def test_the_seed_orders_equals_and_others_leaving_does_not():
    def order(people, seed):
        market = clubs(dict.fromkeys(people, "A"), {"A": 1})
        seats = sparse.csr_array(([1], ([0], [0])), market.shape)
        return "".join(market.people[WaitingLists(market, seats, seed).of_full_items()[0]])

    assert order("abcdefgh", 1) != order("abcdefgh", 2)
    assert order("ahgfedc", 1) == order("abcdefgh", 1).replace("b", "")
