"""One comparison of a result with a reference."""

from typing import Literal, NamedTuple

SEED = 100  # the fits used seed 0
OURS = "The tolerance is ours."


class LeftInsideError(Exception):
    """Someone did not get out, so a test's times mean nothing."""


class Check(NamedTuple):
    """`status` is `deviates` for a known difference, which `note` explains."""

    study: str
    quantity: str
    reference: float
    result: float
    tolerance: str
    status: Literal["pass", "deviates", "fail"]
    note: str


class Finding(NamedTuple):
    """A result that should lie from `low` to `high`. A `known_miss` says why it may not."""

    quantity: str
    reference: float
    result: float
    low: float | None
    high: float | None
    note: str = ""
    known_miss: str = ""

    def judge(self, study: str) -> Check:
        """Compare before rounding for display."""
        within = (self.low is None or self.result >= self.low) and (
            self.high is None or self.result <= self.high
        )
        if self.low is None or self.high is None:
            tolerance = f"at most {self.high:g}" if self.low is None else f"at least {self.low:g}"
        else:
            tolerance = "exact" if self.low == self.high else f"{self.low:.3g} to {self.high:.3g}"
        return Check(
            study,
            self.quantity,
            round(float(self.reference), 3),
            round(float(self.result), 3),
            tolerance,
            "pass" if within else "deviates" if self.known_miss else "fail",
            self.note if within else f"{self.note} {self.known_miss}".strip(),
        )


def near(
    quantity: str, reference: float, result: float, margin: float, note: str, known_miss: str = ""
) -> Finding:
    """A result that should lie within `margin` of the reference."""
    low, high = max(reference - margin, 0), reference + margin
    return Finding(quantity, reference, result, low, high, note, known_miss)


def none(quantity: str, count: float) -> Finding:
    """A count that must be zero."""
    return Finding(quantity, 0, count, 0, 0)
