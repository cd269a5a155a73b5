"""Invented custom models: some that are easy to get wrong, and random ones."""

import numpy as np
from hypothesis import strategies as st

import abm


def flows(text):
    """From lines of `from>to rate`, with `by` after an infection's."""
    made = []
    for line in text.split(","):
        ends, rate, *by = line.split()
        source, to = ends.split(">")
        keys = {"from": source, "to": to, "rate": float(rate), "by": by}
        made.append({key: value for key, value in keys.items() if value or key == "rate"})
    return made


def custom(text, duration=200, **keys):
    initial = {key: keys.pop(key) for key in list(keys) if key[0].isupper()}
    return abm.Compartments(
        model="custom", flows=flows(text), initial=initial, duration=duration, **keys
    )


TWO_STRAINS = custom(
    "S>A .9 A, S>B .05 B, A>R .3, B>R .025, >S 5e-4, S> 5e-4, A> 5e-4, B> 5e-4, R> 5e-4",
    S=999_980,
    A=10,
    B=10,
    duration=5000,
)
UNCONNECTED = custom(
    "S1>A 3 A, A>R1 1, R1>S1 .002, S2>B .6 B, B>S2 .1", S1=990, A=10, S2=990, B=10, duration=1000
)
VECTORS = custom("Sh>Ih .9 Iv, Ih>Rh .2, Sv>Iv .9 Ih, Iv>Sv .1", Sh=990, Ih=10, Sv=2000)
TWO_DOSES = custom("S>I .5 I, V1>I .25 I, V2>I .05 I, I>R .1, S>V1 .01, V1>V2 .05", S=999, I=1)
GROUPS = custom(
    "Sc>Ic 1.2 Ic, Sc>Ic .2 Ia, Sa>Ia .2 Ic, Sa>Ia .3 Ia, Ic>Rc .2, Ia>Ra .2",
    Sc=249,
    Ic=1,
    Sa=150,
    Ra=600,
)
QUARANTINE = custom("S>I .5 I, S>Q .5 I, I>R .2", S=9999, I=1, duration=500)
REINFECTED = custom(
    ">S .01, S>E 2 I, E>I .005, E>I .2 I, I>R .2, S> .01, E> .01, I> .01, R> .01", S=999, I=1
)


@st.composite
def random_models(draw):
    """One or two groups, each with any of latency, a vaccine, quarantine, waning and turnover.

    Gives the model, and the compartments that it was built to have infected.
    """
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    groups = "ab"[: draw(st.integers(1, 2))]
    lines = []
    initial = {}
    infected = []

    def add(ends, low, high, by=""):
        lines.append(f"{ends} {np.exp(random.uniform(np.log(low), np.log(high)))} {by}")

    for g in groups:
        latent, vaccine, quarantine, waning, turnover = (draw(st.booleans()) for _ in range(5))
        first = f"E{g}" if latent else f"I{g}"
        infected += {first, f"I{g}"}
        initial |= {f"S{g}": random.uniform(100, 1000), f"R{g}": random.uniform(0, 500)}
        initial[f"I{g}"] = 1.0
        for other in groups:
            add(f"S{g}>{first}", 0.1, 2, f"I{other}")
            if vaccine:
                add(f"V{g}>{first}", 0.01, 0.09, f"I{other}")
        add(f"I{g}>R{g}", 0.1, 1)
        if latent:
            add(f"E{g}>I{g}", 0.1, 2)
        if vaccine:
            add(f"S{g}>V{g}", 0.002, 0.05)
            add(f"V{g}>S{g}", 0.002, 0.05)
        if quarantine:
            add(f"S{g}>Q{g}", 0.1, 1, f"I{g}")
            add(f"Q{g}>S{g}", 0.05, 0.2)
        if waning:
            add(f"R{g}>S{g}", 0.002, 0.05)
        if turnover:
            lines += [f">S{g} .005", f"S{g}> .01", f"I{g}> .01", f"R{g}> .01"]
    return custom(",".join(lines), **initial), infected


def equations(model):
    """The slopes of the people, written straight from the flows with none of the package's code."""
    place = {name: i for i, name in enumerate(model.compartments)}
    everybody = sum(model.initial.values())

    def slope(_, people):
        change = np.zeros(len(people))
        for flow in model.flows:
            moving = flow.rate * (people[place[flow.source]] if flow.source else everybody)
            if flow.by:
                moving *= sum(people[place[name]] for name in flow.by) / everybody
            if flow.source:
                change[place[flow.source]] -= moving
            if flow.to:
                change[place[flow.to]] += moving
        return change

    return slope
