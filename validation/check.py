"""The outcome of one comparison."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """The worst disagreement with one set of published figures."""

    subject: str
    count: int
    worst: float
    limit: float | None  # None: reported, with no target
    unit: str
    where: str = ""  # the worst case
    fitted: bool = False  # whether the model was fitted to these same figures

    @property
    def passed(self) -> bool:
        return self.count > 0 and (self.limit is None or abs(self.worst) <= self.limit)
