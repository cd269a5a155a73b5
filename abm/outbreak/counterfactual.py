"""An outbreak in which some contacts go through that a vaccine or a control would have stopped."""

from typing import Any

from abm.outbreak.contact import Contact
from abm.outbreak.history import STOPPED_BY
from abm.outbreak.model import OutbreakModel
from abm.outbreak.rules import Outcome


class Counterfactual(OutbreakModel):
    def __init__(self, let_through: set[int], *args: Any, **keys: Any) -> None:
        self.let_through = let_through
        super().__init__(*args, **keys)

    def record(self, contact: Contact, outcome: Outcome) -> None:
        if outcome in STOPPED_BY and contact.key in self.let_through:
            transmits = outcome == Outcome.BLOCKED or contact.case.transmits(contact)
            outcome = Outcome.INFECTED if transmits else Outcome.NO_TRANSMISSION
        super().record(contact, outcome)
