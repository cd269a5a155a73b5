import abm

MODELS = {
    "si": {"beta": 0.5},
    "sir": {"contacts": 4, "p": 0.3, "gamma": 0.4},
    "sirv": {"beta": 1.5, "gamma": 0.4, "nu": 0.1},
    "seir": {"beta": 2, "sigma": 1, "gamma": 0.5},
    "seirsd": {"beta": 2, "sigma": 1, "gamma": 0.5, "mu": 0.1, "alpha": 0.5},
    "sir_births": {
        "beta": 2,
        "gamma": 0.5,
        "mu": 0.1,
        "nu": 0.25,
        "coverage": 0.4,
        "pulse": {"every": 2.5, "share": 0.3},
    },
    "booster": {
        "beta": 3,
        "gamma": 0.5,
        "mu": 0.2,
        "coverage": 0.7,
        "efficacy": 0.6,
        "delta": 0.2,
        "rho": 0.1,
        "xi": 0.3,
    },
}


def model(name, **keys):
    return abm.Compartments(
        **{"model": name, "initial": {"S": 36, "I": 4}, "duration": 6} | MODELS[name] | keys
    )
