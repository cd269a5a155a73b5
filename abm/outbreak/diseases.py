"""Teaching presets: each takes the middle of a range of R0 from the published studies."""

DISEASES = {
    "ebola": (1.5, 1.9),
    "influenza": (0.9, 2.8),
    "seasonal-flu": (2.0, 3.0),
    "hiv": (2.0, 5.0),
    "covid-19": (1.9, 5.7),
    "smallpox": (3.5, 6.0),
    "rubella": (5.0, 7.0),
    "measles": (12.0, 18.0),
}

CAVEATS = {
    "seasonal-flu": [
        "The seasonal-flu preset has the high R0 of Borges (2021), 2.5. The median in the review "
        "by Biggerstaff and others (2014) is 1.28."
    ],
}


def r0_of(disease: str) -> float:
    return round(sum(DISEASES[disease]) / 2, 6)
