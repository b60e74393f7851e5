"""What a plan has to tell the user."""

from dataclasses import dataclass, field

from femfatigue._core.arrays import IntArray

NODES_TO_NAME = 5


@dataclass
class Remarks:
    """Sentences for the summary, gathered as a plan is made."""

    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def __add__(self, other: "Remarks") -> "Remarks":
        return Remarks(self.warnings + other.warnings, self.assumptions + other.assumptions)

    def add_new(self, own: "Remarks", label: str) -> None:
        """Add, each led by `label`, the sentences that are not here yet without one."""
        self.warnings += [label + s for s in own.warnings if s not in self.warnings]
        self.assumptions += [label + s for s in own.assumptions if s not in self.assumptions]


def describe_missing_nodes(what: str, node_ids: IntArray) -> str:
    """The start of a warning on nodes that cannot be assessed for lack of `what`."""
    count = "1 node has" if len(node_ids) == 1 else f"{len(node_ids):,} nodes have"
    listed = ", ".join(map(str, node_ids[:NODES_TO_NAME]))
    more = ", ..." * (len(node_ids) > NODES_TO_NAME)
    return f"{count} no {what} and so no safety factor (NaN): node {listed}{more}"
