import abm

PUBLISHED = abm.Outbreak(contacts=3, p=0.5, coverage=0.5, efficacy=0.504)
POISSON = {"distribution": "poisson", "mean": 2}
TOWN = abm.Outbreak(contacts=POISSON, population=3000, coverage=0.3, efficacy=0.5, generations=150)
