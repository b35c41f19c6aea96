"""The spending forest: who pays what for which item, and the moves that improve it.

People are the nodes ``0 .. people - 1`` and items follow. Each node stores the edge to its
parent: the money ``flow`` on it, and its ``gain``, the log of what the item's whole supply is
worth to the person. A root has parent -1.

These are kernels: plain loops that run as they stand on small markets and under Numba on others.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers

Nodes = NDArray[np.int32]


def children_first(parent: Nodes) -> Nodes:
    """Order the nodes so that each comes before its parent."""
    waiting = np.zeros(parent.size, np.int32)
    for above in parent:
        if above >= 0:
            waiting[above] += 1
    order = np.empty(parent.size, np.int32)
    count = 0
    for node in range(parent.size):
        if waiting[node] == 0:
            order[count] = node
            count += 1
    for position in range(parent.size):
        above = parent[order[position]]
        if above >= 0:
            waiting[above] -= 1
            if waiting[above] == 0:
                order[count] = above
                count += 1
    return order


def price_trees(
    nodes: Nodes, parent: Nodes, gain: Floats, budgets: Floats, root: Nodes, price: Floats
) -> None:
    """Price each tree so that all its edges are best buys and its money just clears it.

    An item's price is that of its whole supply; a person's is that of a unit of utility.
    """
    people = budgets.size
    peak, money, mass = np.empty(parent.size), np.empty(parent.size), np.empty(parent.size)
    for node in nodes[::-1]:
        above = parent[node]
        if above < 0:
            root[node] = node
            price[node] = money[node] = mass[node] = 0.0
            peak[node] = -np.inf
        else:
            root[node] = root[above]
            price[node] = price[above] + (gain[node] if node >= people else -gain[node])
        if node >= people:
            peak[root[node]] = max(peak[root[node]], price[node])
    for node in nodes:
        # Logs until here, and relative to the dearest item, so that long paths cannot overflow.
        price[node] = math.exp(price[node] - peak[root[node]])
        if node < people:
            money[root[node]] += budgets[node]
        else:
            mass[root[node]] += price[node]
    for node in nodes:
        price[node] *= money[root[node]] / mass[root[node]]


def route_money(nodes: Nodes, parent: Nodes, budgets: Floats, price: Floats, flow: Floats) -> None:
    """Find a maximum flow, leaves first. A node's flow is negative if its children swamp it."""
    for node in nodes:
        flow[node] = budgets[node] if node < budgets.size else price[node]
    for node in nodes:
        if parent[node] >= 0:
            flow[parent[node]] -= max(flow[node], 0.0)


def cut_trees(nodes: Nodes, parent: Nodes, flow: Floats, root: Nodes, people: int) -> Nodes:
    """Cut along the minimum cut, between parts that must get dearer and parts that must not.

    Returns the nodes of the trees that were cut.
    """
    dearer, was_cut = np.empty(parent.size, np.bool_), np.zeros(parent.size, np.bool_)
    for node in nodes[::-1]:
        above = parent[node]
        if above >= 0 and flow[node] >= 0:
            dearer[node] = dearer[above]
            continue
        dearer[node] = (flow[node] < 0) == (node >= people)
        flow[node] = 0.0
        if above >= 0 and dearer[node] != dearer[above]:
            parent[node] = -1
            was_cut[root[node]] = True
    count = 0
    for node in nodes:
        if was_cut[root[node]]:
            nodes[count] = node
            count += 1
    return nodes[:count]


def settle(parent: Nodes, flow: Floats, gain: Floats, budgets: Floats, price: Floats) -> None:
    """Reach the exact equilibrium of the market that has only the forest's edges.

    This is isotonic regression on a tree, by recursive partitioning: no cut is ever undone.
    """
    nodes = children_first(parent)
    root = np.empty(parent.size, np.int32)
    while nodes.size:
        price_trees(nodes, parent, gain, budgets, root, price)
        route_money(nodes, parent, budgets, price, flow)
        nodes = cut_trees(nodes, parent, flow, root, budgets.size)


def meeting_point(parent: Nodes, first: int, second: int, visits: Nodes, stamp: int) -> int:
    """Find the nearest common ancestor of two nodes, or -1 if they are in different trees."""
    while first >= 0 or second >= 0:
        if first >= 0:
            if visits[first] == stamp:
                return first
            visits[first] = stamp
            first = parent[first]
        if second >= 0:
            if visits[second] == stamp:
                return second
            visits[second] = stamp
            second = parent[second]
    return -1


def climb(
    parent: Nodes, flow: Floats, gain: Floats, node: int, apex: int
) -> tuple[float, float, int]:
    """Walk up to the apex, taking money off every other edge and adding it to the rest.

    Returns the gain per unit moved, the most that can move, and the edge that then runs dry.
    """
    profit, room, narrowest = 0.0, np.inf, -1
    while node != apex:
        profit -= gain[node]
        if flow[node] < room:
            room, narrowest = flow[node], node
        node = parent[node]
        if node == apex:
            break
        profit += gain[node]
        node = parent[node]
    return profit, room, narrowest


def push(parent: Nodes, flow: Floats, node: int, apex: int, amount: float) -> None:
    """Move money along the path that `climb` measured."""
    while node != apex:
        flow[node] -= amount
        amount = -amount
        node = parent[node]


def hang(
    parent: Nodes,
    flow: Floats,
    gain: Floats,
    node: int,
    onto: int,
    last: int,
    new_flow: float,
    new_gain: float,
) -> None:
    """Make a node the child of ``onto``, reversing the path up to ``last``, whose edge goes."""
    while node >= 0:
        above = parent[node]
        parent[node] = onto
        flow[node], new_flow = new_flow, flow[node]
        gain[node], new_gain = new_gain, gain[node]
        if node == last:
            break
        node, onto = above, node


def admit(
    parent: Nodes,
    flow: Floats,
    gain: Floats,
    buyers: Integers,
    goods: Integers,
    gains: Floats,
    tolerance: float,
) -> None:
    """Add edges in turn. One that closes a cycle pushes another out, as in network simplex."""
    visits = np.full(parent.size, -1, np.int32)
    for edge in range(buyers.size):
        person, item = buyers[edge], goods[edge]
        apex = meeting_point(parent, person, item, visits, edge)
        if apex < 0:
            hang(parent, flow, gain, person, item, -1, 0.0, gains[edge])
            continue
        person_profit, person_room, person_exit = climb(parent, flow, gain, person, apex)
        item_profit, item_room, item_exit = climb(parent, flow, gain, item, apex)
        if gains[edge] + person_profit + item_profit <= tolerance:
            continue
        amount = min(person_room, item_room)
        push(parent, flow, person, apex, amount)
        push(parent, flow, item, apex, amount)
        if person_room <= item_room:
            hang(parent, flow, gain, person, item, person_exit, amount, gains[edge])
        else:
            hang(parent, flow, gain, item, person, item_exit, amount, gains[edge])


def reroute(parent: Nodes, flow: Floats, gain: Floats, budgets: Floats, price: Floats) -> None:
    """Route the money towards each tree's richest node, where rounding error then does least."""
    size = np.concatenate((budgets, price[budgets.size :]))
    richest = np.arange(parent.size)
    for node in children_first(parent):
        above = parent[node]
        if above < 0:
            hang(parent, flow, gain, richest[node], -1, -1, 0.0, 0.0)
        elif size[richest[node]] > size[richest[above]]:
            richest[above] = richest[node]
    route_money(children_first(parent), parent, budgets, price, flow)
