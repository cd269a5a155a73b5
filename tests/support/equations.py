import abm

SIR = abm.Compartments(model="sir", beta=3.34, gamma=1, initial={"S": 0.97, "I": 0.03}, duration=15)
BIRTHS = abm.Compartments(
    model="sir_births", beta=0.9, gamma=0.1429, mu=0.004, initial={"S": 0.9, "I": 0.1}, duration=400
)


def path(model, **keys):
    return abm.simulate(model, **keys).trajectories.set_index("time")
