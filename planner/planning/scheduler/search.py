"""The order of a night's offers: greedy insertion, then local search; exact when they are few."""

import random
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from planner.arrays import Floats
from planner.planning.scheduler.links import Links, Offer
from planner.planning.scheduler.sequence import Sequence, best_so_far, extended, last_start

MOST_EXACT = 7
_GAIN = 1e-7  # less than this is rounding
_GOOD_ENOUGH = 0.998  # of the score that every request would have with the night to itself
_MOST_PASSES = 3
_REBUILDS_PER_BLOCK = 8
_MOST_REBUILDS = 600
_MOST_TORN_OUT = 4
_MOST_TRIED = 10  # of the blocks that are left out, in one rebuild


class Search:
    """Chooses and orders blocks. Each is named by its request's number, once for each repeat."""

    def __init__(
        self,
        offers: Mapping[int, list[Offer]],
        blocks: Iterable[int],
        ends: tuple[Offer, Offer],
        links: Links,
    ) -> None:
        self._offers, self._ends, self._links = offers, ends, links
        self._blocks = [block for block in blocks if offers[block]]
        self._worth = {b: max(float(o.value.max()) for o in offers[b]) for b in self._blocks}
        self._length_s = {b: min(offer.shortest_s for offer in offers[b]) for b in self._blocks}
        self._bound = sum(self._worth[block] for block in self._blocks)

    def best(self) -> Sequence:
        empty = Sequence(list(self._ends), self._links)
        sequence = self._filled(empty, sorted(self._blocks, key=self._by_worth))
        if self._left_out(sequence):
            rival = self._filled(empty, sorted(self._blocks, key=self._by_density))
            sequence = max(sequence, rival, key=lambda found: found.score)
        sequence = self._relocated(sequence)
        if sequence.score >= _GOOD_ENOUGH * self._bound and not self._left_out(sequence):
            return sequence
        if len(self._blocks) <= MOST_EXACT:
            return self._exact()
        if self._left_out(sequence) or sequence.score < 0.99 * self._bound:
            sequence = self._relocated(self._rebuilt(sequence))
        return self._topped_up(sequence)

    def mended(self, old: Sequence) -> Sequence:
        """An earlier result, after some links have been found to take longer."""
        sequence = Sequence(list(self._ends), self._links)
        for offer in old.offers[1:-1]:
            lanes = [part.lane for part in offer.parts]
            for same in self._offers[offer.request]:
                if [part.lane for part in same.parts] == lanes:
                    sequence = sequence.with_last(same) or sequence
                    break
        sequence = self._topped_up(sequence)
        if len(self._blocks) <= MOST_EXACT and sequence.score < _GOOD_ENOUGH * self._bound:
            return self._exact()
        return sequence

    def _by_worth(self, block: int) -> float:
        return -round(self._worth[block], 2)

    def _by_density(self, block: int) -> float:
        return self._by_worth(block) / self._length_s[block]

    def _left_out(self, sequence: Sequence) -> list[int]:
        placed = Counter(offer.request for offer in sequence.offers[1:-1])
        return list((Counter(self._blocks) - placed).elements())

    def _topped_up(self, sequence: Sequence) -> Sequence:
        return self._filled(sequence, sorted(self._left_out(sequence), key=self._by_worth))

    def _filled(self, sequence: Sequence, blocks: list[int], near: int | None = None) -> Sequence:
        refused = set()
        for block in blocks:
            grown = None if block in refused else sequence.with_best(self._offers[block], near)
            if grown and grown.score > sequence.score:
                sequence = grown
            else:
                refused.add(block)
        return sequence

    def _relocated(self, sequence: Sequence) -> Sequence:
        """Each block in turn taken out, and put back in its best place."""
        for _ in range(_MOST_PASSES):
            before = sequence.score
            for place in range(1, sequence.count + 1):
                offers = self._offers[sequence.offers[place].request]
                rest = sequence.without(place, place + 1)
                moved = rest.with_best(offers) if rest.score > -np.inf else None
                if moved and moved.score > sequence.score + _GAIN:
                    sequence = moved
            if sequence.score - before < 1e-5 * self._bound:
                break
        return sequence

    def _rebuilt(self, sequence: Sequence) -> Sequence:
        """A few neighbors torn out, and the hole filled anew, again and again."""
        dice = random.Random(0)
        best = sequence
        rounds = min(_REBUILDS_PER_BLOCK * len(self._blocks), _MOST_REBUILDS)
        for turn in range(rounds if sequence.count else 0):
            first = dice.randint(1, sequence.count)
            last = min(first + dice.randint(1, _MOST_TORN_OUT), sequence.count + 1)
            rest, slot = sequence.without(first, last), sequence.hints[first]
            if rest.score == -np.inf:
                continue
            torn = [offer.request for offer in sequence.offers[first:last]]
            rivals = [block for block in self._left_out(sequence) if self._is_up(block, slot)]
            order = self._by_density if dice.random() < 0.7 else self._by_worth
            luck = {block: order(block) * dice.uniform(0.5, 1.5) for block in (*torn, *rivals)}
            tried = sorted(
                [*sorted(rivals, key=luck.__getitem__)[:_MOST_TRIED], *torn], key=luck.__getitem__
            )
            rebuilt = self._filled(rest, tried, None if sequence.count < 40 else slot)
            # Early on, a slightly worse order is kept too, as a way out of a dead end.
            slack = 0.1 * (1 - turn / rounds) * dice.random() * best.score / best.count
            if rebuilt.count and rebuilt.score > sequence.score - slack:
                sequence = rebuilt
                best = max(best, sequence, key=lambda found: found.score)
        return best

    def _is_up(self, block: int, slot: int) -> bool:
        slack = 2 * self._length_s[block] / self._links.slots.step_s
        return any(
            offer.first - slack <= slot <= offer.first + len(offer.value) + slack
            for offer in self._offers[block]
        )

    def _exact(self) -> Sequence:
        """The best of every subset in every order, by the subset and its last offer."""
        opening, close = self._ends
        link = self._links.link
        best: dict[int, dict[Offer, Floats]] = {0: {opening: best_so_far(opening.value)}}
        for subset in range(1, 2 ** len(self._blocks)):
            best[subset] = {}
            for bit, block in enumerate(self._blocks):
                earlier = best[subset ^ 1 << bit] if subset >> bit & 1 else {}
                for offer in self._offers[block] if earlier else ():
                    ways = [extended(b, link(last, offer), offer) for last, b in earlier.items()]
                    found = best_so_far(np.max(ways, axis=0))
                    if found[-1] > -np.inf:
                        best[subset][offer] = np.maximum(found, best[subset].get(offer, -np.inf))

        order, start, subsets = [close], 0, list(best)
        while order[-1] is not opening:
            following = order[-1]
            _, subset, last = max(
                (
                    (extended(found, link(last, following), following)[start], subset, last)
                    for subset in subsets
                    for last, found in best[subset].items()
                ),
                key=lambda way: way[0],
            )
            start = last_start(best[subset][last], link(last, following).possible[start])
            order.append(last)
            subsets = [
                subset ^ 1 << bit
                for bit, block in enumerate(self._blocks)
                if subset >> bit & 1 and block == last.request
            ]
        return Sequence(order[::-1], self._links)
