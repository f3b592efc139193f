"""Offers in a fixed order, with the starts that make the most of that order.

Dynamic programming runs over the slots from each end. With both halves at hand, the true worth
of putting one more offer in any place takes a few array operations.
"""

from bisect import bisect

import numpy as np

from planner.arrays import Floats
from planner.planning.scheduler.links import Link, Links, Offer

_NEAR = 8  # places that are tried first, to each side of an offer's best time


def best_so_far(worth: Floats) -> Floats:
    """Entry k is the best of the first k starts."""
    best = np.empty(len(worth) + 1)
    best[0] = -np.inf
    np.maximum.accumulate(worth, out=best[1:])
    return best


def extended(best: Floats, link: Link, offer: Offer) -> Floats:
    """The worth of each start of an offer, with the best of what can go before it."""
    return best.take(link.possible) + (offer.value - link.cost)


def last_start(best: Floats, count: int) -> int:
    """Which of the first `count` starts is the best."""
    return int(best.searchsorted(best[count])) - 1


class Sequence:
    """An order of offers, between the night's opening and its close. It is never changed."""

    def __init__(self, offers: list[Offer], links: Links, hints: list[int] | None = None) -> None:
        self.offers, self._links = offers, links
        self._forward = [best_so_far(offers[0].value)]
        self._backward = [best_so_far(offers[-1].value)]  # from the close, and in reversed time
        self._hints = hints  # about where each offer starts
        self._edits = 0  # since the hints were exact
        self._score: float | None = None

    @property
    def count(self) -> int:
        return len(self.offers) - 2

    @property
    def score(self) -> float:
        """-inf if the offers do not fit in this order."""
        if self._score is None:
            place = min(len(self._forward), len(self.offers) - 1)
            link = self._links.link(self.offers[place - 1], self.offers[place])
            later = self._after(place)[::-1].take(link.earliest)
            self._score = float((self._before(place - 1)[1:] + later).max()) - link.cost
        return self._score

    def starts(self) -> list[int]:
        """For each offer, the index of its best start."""
        chosen = [0]
        for place in range(len(self.offers) - 1, 0, -1):
            link = self._links.link(self.offers[place - 1], self.offers[place])
            chosen.append(last_start(self._before(place - 1), link.possible[chosen[-1]]))
        return chosen[::-1]

    @property
    def hints(self) -> list[int]:
        if self._hints is None or self._edits > max(self.count // 4, 2):
            self._hints = [o.first + i for o, i in zip(self.offers, self.starts(), strict=True)]
            self._edits = 0
        return self._hints

    def without(self, first: int, last: int) -> "Sequence":
        """Without the offers from one place up to, but not at, another."""
        return self._spliced(first, last, [], [])

    def with_last(self, offer: Offer) -> "Sequence | None":
        """With an offer after all the others, if it fits there."""
        grown = Sequence([*self.offers[:-1], offer, self.offers[-1]], self._links)
        grown._forward = self._forward[: len(self.offers) - 1]
        return grown if grown.score > -np.inf else None

    def with_best(self, offers: list[Offer], near: int | None = None) -> "Sequence | None":
        """With one of some offers in its best place, if there is room for any.

        The places round a slot, `near`, are tried; or else round each offer's best slot, and then
        all the others.
        """
        best = (-np.inf, 0, 0, self.offers[0])
        hints, end = self.hints, len(self.offers)
        for everywhere in (False, True):
            for offer in offers:
                middle = bisect(hints, offer.peak if near is None else near)
                places = range(max(middle - _NEAR, 1), min(middle + _NEAR + 1, end))
                others = (place for place in range(1, end) if place not in places)
                for place in others if everywhere else places:
                    score, slot = self._try(offer, place)
                    if score > best[0]:
                        best = (score, slot, place, offer)
            if best[0] > self.score or near is not None:
                break
        score, slot, place, offer = best
        if score == -np.inf:
            return None
        grown = self._spliced(place, place, [offer], [slot])
        grown._score = score
        return grown

    def _try(self, offer: Offer, place: int) -> tuple[float, int]:
        before, after = self.offers[place - 1], self.offers[place]
        if before.first >= offer.first + len(offer.value) or (
            offer.first >= after.first + len(after.value)
        ):
            return -np.inf, 0
        earlier, later = self._before(place - 1), self._after(place)
        # The soonest that what goes before can end, and the latest that what follows can start.
        soonest = earlier.searchsorted(-np.inf, "right") - 1
        latest = len(later) - 1 - later.searchsorted(-np.inf, "right")
        if soonest >= len(before.value) or latest < 0:
            return -np.inf, 0
        opens = max(before.parts[-1].ends[soonest], offer.parts[0].starts[0])
        if min(after.parts[0].starts[latest], offer.parts[-1].ends[-1]) - opens < offer.shortest_s:
            return -np.inf, 0
        entry, leaving = self._links.link(before, offer), self._links.link(offer, after)
        worth = earlier.take(entry.possible)
        worth += offer.value
        worth += later[::-1].take(leaving.earliest)
        best = int(worth.argmax())
        return float(worth[best]) - entry.cost - leaving.cost, offer.first + best

    def _spliced(self, first: int, last: int, offers: list[Offer], slots: list[int]) -> "Sequence":
        hints = self.hints
        spliced = Sequence(
            [*self.offers[:first], *offers, *self.offers[last:]],
            self._links,
            [*hints[:first], *slots, *hints[last:]],
        )
        spliced._forward = self._forward[:first]
        spliced._backward = self._backward[: len(self.offers) - last]
        spliced._edits = self._edits + 1
        return spliced

    def _before(self, place: int) -> Floats:
        """The best of the offers up to a place, by how many of its starts are open to it."""
        while len(self._forward) <= place:
            before, offer = self.offers[len(self._forward) - 1 : len(self._forward) + 1]
            worth = extended(self._forward[-1], self._links.link(before, offer), offer)
            self._forward.append(best_so_far(worth))
        return self._forward[place]

    def _after(self, place: int) -> Floats:
        """The best of the offers from a place on, by how many of its last starts are open to it."""
        depth = len(self.offers) - 1 - place
        while len(self._backward) <= depth:
            offer, after = self.offers[-len(self._backward) - 1], self.offers[-len(self._backward)]
            link = self._links.link(offer, after)
            worth = self._backward[-1][::-1].take(link.earliest) + (offer.value - link.cost)
            self._backward.append(best_so_far(worth[::-1]))
        return self._backward[depth]
