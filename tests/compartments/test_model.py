import abm

from support.individuals import model


def test_nobody_is_vaccinated_twice():
    vaccinations = []

    class Counted(abm.Individual):
        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name == "compartment" and self.state == "V":
                vaccinations.append(self.unique_id)

    pulsed = model("sirv", population=500, pulse={"every": 1, "share": 0.3})
    final = abm.simulate(pulsed, 1, 1, agent=Counted).runs.iloc[-1]
    assert len(vaccinations) == len(set(vaccinations)) == final["V"] > 0
    all_at_once = abm.simulate(
        pulsed, 1, 1, engine="compiled", beta=0, nu=0, pulse={"every": 1, "share": 1}
    )
    assert all_at_once.runs["V"].tolist() == [0] + [450] * 6
