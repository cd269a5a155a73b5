"""What people call their columns. Of two names in a list, the earlier is preferred."""

PAIRS = {
    "infector": "infectee",
    "infector_id": "infectee_id",
    "from": "to",
    "from_id": "to_id",
    "source": "target",
    "source_id": "target_id",
    "parent": "child",
    "donor": "recipient",
    "primary_case": "secondary_case",
}
"""In a list of pairs, the infector's column and the case's column that goes with it."""
INFECTEES = list(PAIRS.values())
INFECTORS = [
    "infector",
    "infector_id",
    "infected_by",
    "source_case",
    "parent_id",
    "ancestor",
    "from",
    "from_id",
    "source",
    "source_id",
    "parent",
    "donor",
    "primary_case",
]
IDS = ["id", "case_id", "case", "patient_id", "patient", "case_no", "case_number", "name", "person"]
DATES = [
    "date",
    "time",
    "date_of_infection",
    "infection_date",
    "date_infection",
    "infection_time",
    "date_of_onset",
    "onset_date",
    "date_onset",
    "dt_onset",
    "onset",
    "symptom_onset",
    "day",
]
GROUPS = ["tree_id", "tree", "outbreak_id", "outbreak", "group", "cluster_id", "cluster"]
WHETHER_INFECTED = ["infected", "is_case", "transmission"]

OFFSPRING = [
    "secondary_cases",
    "offspring",
    "secondary_infections",
    "n_secondary",
    "n_offspring",
    "offspring_count",
    "number_of_secondary_cases",
    "secondary",
]
CHAIN_SIZES = ["chain_size", "chain_sizes", "cluster_size", "outbreak_size", "final_size", "size"]
HOW_OFTEN = ["frequency", "freq", "count", "counts", "n", "number"]
HOW_MANY_CASES = [*HOW_OFTEN, "cases", "n_cases", "number_of_cases"]
HOW_MANY_CHAINS = [
    *HOW_OFTEN,
    "chains",
    "n_chains",
    "number_of_chains",
    "clusters",
    "n_clusters",
    "number_of_clusters",
]

HEADINGS = INFECTORS + INFECTEES + IDS + DATES + GROUPS + OFFSPRING + CHAIN_SIZES
"""The names by which a row is recognised as the header of a file of cases."""
