"""The best of every subset of a few blocks in every order, by dynamic programming on subsets."""

from collections.abc import Mapping

import numpy as np

from planner.arrays import Floats
from planner.planning.scheduler.links import Links, Offer
from planner.planning.scheduler.sequence import TOKEN_PRICE, Sequence, best_so_far, last_start

MOST_EXACT = 7


def best_order(
    offers: Mapping[int, list[Offer]], blocks: list[int], ends: tuple[Offer, Offer], links: Links
) -> Sequence:
    opening, close = ends

    def extended(found: Floats, last: Offer, offer: Offer) -> Floats:
        link = links.link(last, offer)
        return found.take(link.possible) + (offer.value - TOKEN_PRICE * link.usual_s)

    # For each subset and each offer that it can end with: its worth, by that offer's start.
    best: dict[int, dict[Offer, Floats]] = {0: {opening: best_so_far(opening.value)}}
    for subset in range(1, 2 ** len(blocks)):
        best[subset] = {}
        for bit, block in enumerate(blocks):
            earlier = best[subset ^ 1 << bit] if subset >> bit & 1 else {}
            for offer in offers[block] if earlier else ():
                ways = [extended(found, last, offer) for last, found in earlier.items()]
                found = best_so_far(np.max(ways, axis=0))
                if found[-1] > -np.inf:
                    best[subset][offer] = np.maximum(found, best[subset].get(offer, -np.inf))

    order, start, subsets = [close], 0, list(best)
    while order[-1] is not opening:
        following = order[-1]
        _, subset, last = max(
            (
                (extended(found, last, following)[start], subset, last)
                for subset in subsets
                for last, found in best[subset].items()
            ),
            key=lambda way: way[0],
        )
        start = last_start(best[subset][last], links.link(last, following).possible[start])
        order.append(last)
        subsets = [
            subset ^ 1 << bit
            for bit, block in enumerate(blocks)
            if subset >> bit & 1 and block == last.request
        ]
    return Sequence(order[::-1], links)
