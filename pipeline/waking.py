"""Which count of awakenings leads a study's results, and the words for it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Waking:
    figure: str  # the field of a solution, in Python and in summary.json
    label: str
    brief: str  # after a number, where there is little room
    verb: str
    one: str
    many: str
    none: str
    meaning: str

    @property
    def column(self) -> str:
        return self.figure.replace("_", " ")

    def of(self, solution: object) -> float:
        return float(getattr(solution, self.figure))


EXTRA = Waking(
    figure="extra_awakenings",
    label="Extra awakenings",
    brief="extra awakenings",
    verb="cause",
    one="extra awakening",
    many="extra awakenings",
    none="no extra awakenings",
    meaning="“Extra awakenings” are those that it would be expected to add to a night, if everyone below "
    "were asleep. Most are too brief to be remembered.",
)
ANSI = Waking(
    figure="awakenings",
    label="People woken",
    brief="woken",
    verb="wake",
    one="person",
    many="people",
    none="nobody",
    meaning="“Woken” is how many sleepers it would be expected to wake at night, by a standard that research "
    "papers use but that was withdrawn in 2018.",
)


def waking_for(objective: str) -> Waking:
    """Extra awakenings lead where they are minimised. Elsewhere the figure that format 1 led with stays."""
    return EXTRA if objective == "extra-awakenings" else ANSI
