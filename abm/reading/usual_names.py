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
    "infector_case": "infectee_case",
    "infector_case_id": "infectee_case_id",
    "infector_name": "infectee_name",
    "id_infector": "id_infectee",
    "case_infector": "case_infectee",
    "source_case": "target_case",
    "from_case": "to_case",
    "infectante": "infectado",
    "caso_primario": "caso_secundario",
    "origen": "destino",
    "origem": "destino",
}
"""In a list of pairs, the infector's column and the case's column that goes with it."""
INFECTEES = list(PAIRS.values())
PLAIN_INFECTORS = [
    "infector",
    "infector_id",
    "infected_by",
    "infected_by_id",
    "source_case",
    "source_case_id",
    "infector_case",
    "infector_case_id",
    "infector_name",
    "id_infector",
    "case_infector",
    "infectado_por",
    "contagiado_por",
    "infectante",
    "infetado_por",
    "caso_fuente",
    "caso_fonte",
]
"""These can mean nothing else, whereas a source may be a citation, and a parent a mother."""
INFECTORS = [
    *PLAIN_INFECTORS,
    "parent_id",
    "ancestor",
    "from",
    "from_id",
    "from_case",
    "source",
    "source_id",
    "parent",
    "donor",
    "primary_case",
    "caso_primario",
    "fuente",
    "fonte",
    "origen",
    "origem",
]
IDS = ["id", "case_id", "case", "patient_id", "patient", "case_no", "case_number", "name", "person"]
IDS += ["id_caso", "id_do_caso", "id_del_caso", "caso", "numero_de_caso", "numero_do_caso"]
IDS += ["id_paciente", "paciente", "nombre", "nome"]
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
    "fecha",
    "fecha_de_inicio_de_sintomas",
    "fecha_inicio_sintomas",
    "fecha_de_inicio",
    "fecha_inicio",
    "inicio_de_sintomas",
    "data_de_inicio_dos_sintomas",
    "data_inicio_sintomas",
    "data_de_inicio",
    "data_inicio",
    "inicio_dos_sintomas",
    "data_sintomas",
    "dt_sin_pri",
]
GROUPS = [
    "tree_id",
    "tree",
    "outbreak_id",
    "outbreak",
    "group",
    "cluster_id",
    "cluster",
    "brote",
    "surto",
]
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
