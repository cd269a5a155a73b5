import numpy as np
import pytest

import abm

CHAIN = abm.Outbreak(contacts=1, generations=3)


def run(**keys):
    return abm.simulate(CHAIN, 1, 1, **keys)


@pytest.mark.parametrize(("base", "model"), [(abm.Person, CHAIN), (abm.Individual, "sir")])
def test_a_chance_in_place_of_an_answer_and_a_forgotten_initialiser(base, model):
    class Likely(base):
        def transmits(self, *_):
            return 0.3

    class Hasty(base):
        def __init__(self, *args):
            self.age = 3

    with pytest.warns(abm.InputWarning, match="Likely.transmits gave a float"):
        abm.simulate(model, 1, 1, population=100, agent=Likely)
    with pytest.raises(abm.InputError, match=r"Hasty.__init__ must call super"):
        abm.simulate(model, 1, 1, population=100, agent=Hasty)


def test_methods_that_are_never_called():
    with pytest.warns(abm.InputWarning, match="Did you mean transmits"):

        class Misspelt(abm.Person):
            def transmit(self, contact):
                return False

    class Ending(abm.Control):
        def on_step(self, model):
            pass

        def on_end(self, model):
            pass

    with pytest.warns(abm.InputWarning, match="never calls Ending.on_end"):
        run(controls=[Ending()])


def test_a_percentage_in_place_of_a_share():
    class Half(abm.Control):
        def on_contact(self, contact):
            return contact.chance("half", 50)

    with pytest.warns(abm.InputWarning, match="takes a share from 0 to 1"):
        run(controls=[Half()])


def test_a_generator_that_every_run_would_repeat():
    control = abm.Control()
    control.rng = np.random.default_rng(1)
    with pytest.raises(abm.InputError, match="and so the same draws"):
        run(controls=[control])


def test_a_property_that_always_fails():
    class Aged(abm.Person):
        @property
        def old(self):
            return self.agee > 65

    with pytest.warns(abm.InputWarning, match="no column 'old'.*agee"):
        run(agent=Aged).tree(0)


def test_what_an_agent_resists_is_not_put_down_to_a_vaccine():
    class Immune(abm.Person):
        def resists(self, contact):
            return True

    tree = run(agent=Immune).tree(0, averted=True)
    (legend,) = abm.plot(tree).legends
    assert [text.get_text() for text in legend.texts] == ["case", "contact prevented"]
    assert "your own agent stops is not counted" in " ".join(tree.notes)
