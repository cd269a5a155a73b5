import abm

POISSON = {"distribution": "poisson", "mean": 3}
GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2}


def sizes(runs=2000, **keys):
    return abm.simulate(abm.Outbreak(**{"generations": 200} | keys), runs, 1).runs["size"]
