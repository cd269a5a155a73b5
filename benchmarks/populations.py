"""Networks against EoN, and very large populations."""

import EoN
import networkx as nx
import numpy as np
from measure import best_times, process, show

import abm

graph = nx.random_regular_graph(6, 100_000, seed=1)
outbreak = abm.Outbreak(network=graph, p=0.4, index_cases=10, generations=200)


def eon():
    rng = np.random.default_rng(1)
    return EoN.basic_discrete_SIR(graph, 0.4, initial_infecteds=list(range(10)), rng=rng)[3][-1]


def ours():
    return abm.simulate(outbreak, 100, 1, workers=1).runs["size"].sum()


theirs, compiled = (cases / seconds / 1e6 for seconds, cases in best_times(eon, ours))
show("EoN, million cases a second", theirs)
show("compiled, million cases a second", compiled)
show("compiled / EoN", compiled / theirs, at_least=50)

job = "abm.simulate(abm.Outbreak(population=10**7, contacts=4, generations=99), 4).summary"
seconds, memory = process("-c", f"import abm; assert {job}.mean_size[0] > 9e6")
show(f"four epidemics among 10⁷ people in {seconds:.0f} s, MB", memory, at_most=1000)


def fizzling(people):
    outbreak = abm.Outbreak(population=people, contacts=3, p=0.01)
    return lambda: bool(abm.simulate(outbreak, 200_000, 1, workers=1))


(small, _), (large, _) = best_times(fizzling(10**3), fizzling(10**7))
show("runs that die out at once, N = 10⁷ / 10³", large / small)
