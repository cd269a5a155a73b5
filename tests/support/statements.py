from abm.views.presenters import presenter_of

GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}


def poisson(mean):
    return {"distribution": "poisson", "mean": mean}


def thinned(mean, times):
    """The same law of offspring as `poisson`, with other luck."""
    return {"contacts": poisson(mean * times), "distancing": {"reduction": 1 - 1 / times}}


def found(results):
    return " ".join(presenter_of(results).findings())


def remarked(results):
    return " ".join(presenter_of(results).all_remarks())
