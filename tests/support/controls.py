"""Controls as a user would write them."""

import abm


class Curfew(abm.Control):
    def __init__(self, cases=20, share=0.5):
        self.cases = cases
        self.share = share

    def on_contact(self, contact):
        return contact.model.total_cases >= self.cases and contact.chance("curfew", self.share)


class Diary(abm.Control):
    def __init__(self):
        self.starts = []
        self.infections = []
        self.contacts = []
        self.steps = []

    def on_start(self, model):
        self.starts.append((model.now, model.total_cases))

    def on_infection(self, case):
        self.infections.append((case.model.now, case.model.total_cases))

    def on_contact(self, contact):
        self.contacts.append(contact.model.now)

    def on_step(self, model):
        self.steps.append(model.now)


class Masked(abm.Person):
    @property
    def masked(self):
        return self.chance("wears a mask", 0.5)

    def transmits(self, contact):
        return not (self.masked and contact.chance("mask", 0.9)) and super().transmits(contact)
