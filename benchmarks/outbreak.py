"""The plain outbreak: three contacts, p = 0.5, coverage 0.2, efficacy 0.504, 20 generations."""

import mesa
from baselines import PLAIN
from measure import best_times, process, show

import abm

CONTACTS = PLAIN["contacts"]
P = PLAIN["p"]
COVERAGE = PLAIN["coverage"]
EFFICACY = PLAIN["efficacy"]
GENERATIONS = PLAIN["generations"]
OUTBREAK = abm.Outbreak(**PLAIN)


class PlainCase(mesa.Agent):
    def step(self):
        draw = self.random.random
        for _ in range(CONTACTS):
            if draw() < P and not (draw() < COVERAGE and draw() < EFFICACY):
                PlainCase(self.model)
        self.remove()


def plain_mesa():
    cases = 0
    for run in range(200):
        model = mesa.Model(rng=run)
        PlainCase(model)
        for _ in range(GENERATIONS):
            cases += len(model.agents)
            model.agents.do("step")
        cases += len(model.agents)
    return cases


def ours(engine, runs):
    return lambda: abm.simulate(OUTBREAK, runs, 1, engine=engine, workers=1).runs["size"].sum()


timings = best_times(plain_mesa, ours("mesa", 200), ours("compiled", 40_000))
plain, on_mesa, compiled = speeds = [cases / seconds / 1e6 for seconds, cases in timings]
for name, speed in zip(["plain Mesa", "mesa", "compiled"], speeds, strict=True):
    show(f"{name}, million cases a second", speed)
show("compiled / plain Mesa", compiled / plain, at_least=500)
show("mesa / plain Mesa", on_mesa / plain, at_least=0.25)

((seconds, _),) = best_times(lambda: abm.theory(abm.Outbreak(contacts=3, p=0.5)).pmf(20))
show("all of generation 20 at R = 1.5, seconds", seconds, at_most=1)

for contacts in (18, 10_000):
    for engine, runs in [("auto", 4000), ("compiled", 400), ("mesa", 2)]:
        job = f"abm.simulate(abm.Outbreak(contacts={contacts}), {runs}, engine={engine!r}).summary"
        seconds, memory = process("-c", f"import abm; assert {job}.capped[0] == 1")
        show(
            f"R = {contacts}, {runs} runs on {engine} in {seconds:.0f} s, MB", memory, at_most=1000
        )
