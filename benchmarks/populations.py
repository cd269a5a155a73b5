"""Very large populations."""

from measure import best_times, process, show

import abm

job = "abm.simulate(abm.Outbreak(population=10**7, contacts=4, generations=99), 4).summary"
seconds, memory = process("-c", f"import abm; assert {job}.mean_size[0] > 9e6")
show(f"four epidemics among 10⁷ people in {seconds:.0f} s, MB", memory, at_most=1000)


def fizzling(people):
    outbreak = abm.Outbreak(population=people, contacts=3, p=0.01)
    return lambda: bool(abm.simulate(outbreak, 200_000, 1, workers=1))


(small, _), (large, _) = best_times(fizzling(10**3), fizzling(10**7))
show("runs that die out at once, N = 10⁷ / 10³", large / small)
