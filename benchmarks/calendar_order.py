"""Outbreaks by the calendar in a very large population."""

from measure import process, show

EXPONENTIAL = {"distribution": "exponential", "mean": 5}
BY_CALENDAR = {"generation_time": EXPONENTIAL, "index_cases": 10, "duration": 300}
poisson = {"distribution": "poisson", "mean": 2.5}
lockdown = {"reduction": 0.3, "start": 30, "stop": 60}
for name, keys in [
    ("R = 2.5", {"contacts": poisson}),
    ("R = 2.5, a lockdown", {"contacts": poisson, "distancing": lockdown}),
    ("measles", {"disease": "measles"}),
]:
    job = f"abm.simulate(abm.Outbreak(population=10**7, **{keys | BY_CALENDAR}), 1, 1).summary"
    seconds, memory = process("-c", f"import abm; assert {job}.mean_size[0] > 7e6")
    show(f"10⁷ people, {name}, in {seconds:.0f} s, MB", memory, at_most=1500)
