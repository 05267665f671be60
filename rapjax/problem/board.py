"""A part's `board`: the pieces that its failure rate is predicted from."""

from rapjax.problem.fields import Count, Name, NonNegative, Spec


class BoardPart(Spec):
    name: Name
    fit: NonNegative
    count: Count = 1


class Board(Spec):
    parts: list[BoardPart]

    def failure_rate(self) -> float:
        """Per hour."""
        return 1e-9 * sum(part.fit * part.count for part in self.parts)
