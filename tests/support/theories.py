import abm


def theory(contacts=3, **keys):
    return abm.theory(abm.Outbreak(contacts=contacts, **keys))


def dispersed(mean, k):
    return {"distribution": "negative_binomial", "mean": mean, "k": k}
