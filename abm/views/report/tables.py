"""The few tables that sum up a result, for the terminal and the report alike."""

import pandas as pd

from abm.core.wording import format_number
from abm.studies.results import Results
from abm.views.figures.outbreak_axes import eventful
from abm.views.figures.sweep_axes import evenly

COMPARTMENT_COLUMNS = {"R", "peak_infected", "peak_time", "infections", "final_D", "extinct"}
COMPARTMENT_COLUMNS |= {"distance_from_ode", "most_influential", "verdict"}


def as_text(table: pd.DataFrame, digits: int = 5) -> pd.DataFrame:
    return table.astype(object).map(lambda value: format_number(value, digits))


def main_table(results: Results, most_rows: int) -> pd.DataFrame:
    """Simulated beside exact values for one outbreak, and otherwise the summary in short."""
    summary = results.summary
    outbreak = results.kind == "outbreak"
    if results.swept:
        if not outbreak:
            columns = [name for name in summary if name in COMPARTMENT_COLUMNS]
        elif summary["mean_exact"].notna().all():
            columns = ["R", "extinct", "extinct_exact", "mean", "mean_exact", "verdict"]
        else:
            columns = ["R", "contained", "ongoing", "capped", "mean_size", "verdict"]
        rows = summary.loc[evenly(list(summary.index), most_rows), [*results.swept, *columns]]
        return as_text(rows.dropna(axis=1, how="all"), 4)
    if not outbreak:
        row = summary.drop(columns=["engine", "runs", "verdict"]).dropna(axis=1).iloc[0]
        return as_text(
            pd.DataFrame({"quantity": row.index.str.replace("_", " "), "value": row.to_numpy()}), 6
        )
    table = eventful(results)
    last = len(table) - 1
    rows = table.iloc[sorted({min(g, last) for g in (1, 2, 4, 6, 10, last // 2, last)})]
    names = [name for base in ("mean", "variance", "extinct") for name in (base, f"{base}_exact")]
    rows = rows[
        [
            "generation",
            *(name for name in names if not name.endswith("_exact") or rows[name].notna().any()),
        ]
    ]
    return as_text(rows).rename(
        columns=lambda name: f"exact {name[:-6]}" if name.endswith("_exact") else name
    )


def remarks(results: Results) -> list[str]:
    """What a reader should know beside the table."""
    summary = results.summary
    if "capped" not in summary:
        return []
    lines = [] if results.swept else _one_outbreak(results)
    if summary["capped"].any():
        lines.append(
            "Some runs were capped at max_cases. They count as not contained, and statistics "
            "that capping would bias are left empty."
        )
    points = zip(results.points, summary["engine"], strict=True)
    if any(point.requested_engine == "auto" and engine == "counts" for point, engine in points):
        lines.append("Where theory expects too many cases to hold, auto took the counts engine.")
    if is_comparison(results) and (summary["engine"] == "counts").any():
        lines.append("Runs on the counts engine do not share their luck, so pairing gains nothing.")
    return lines


def _one_outbreak(results: Results) -> list[str]:
    row = results.summary.iloc[0]
    theory = f"R = {format_number(row['R'])}."
    if pd.notna(chance := row["extinction_probability"]):
        when = "early, were the population large," if results.model.people else "in the end"
        theory += (
            f" By theory, the outbreak dies out {when} with probability {format_number(chance)}."
        )
    extinct = abs(1 - row["ongoing"] - row["capped"])
    runs = f"Runs: {extinct:.1%} extinct, {row['ongoing']:.1%} ongoing, {row['capped']:.1%} capped."
    if pd.notna(row["mean_size"]):
        runs += f" Mean size: {format_number(row['mean_size'], 4)}."
    return [theory, runs] if pd.notna(row["R"]) else [runs]


def is_comparison(results: Results) -> bool:
    return (
        "strategy" in results.swept
        and "capped" in results.summary
        and results.summary["runs"].nunique() == 1
    )


def comparison_table(results: Results) -> pd.DataFrame:
    table = results.compare()
    shown = as_text(table[list(results.swept)], 4)
    for name, style in {
        "contained": ".1%",
        "contained_gain": "+.1%",
        "cases_averted": ",.1f",
    }.items():
        estimates = table[[name, f"{name}_low", f"{name}_high"]].to_numpy()
        shown[name.replace("_", " ")] = [
            f"{value:{style}} ({low:{style}} to {high:{style}})" if value == value else ""
            for value, low, high in estimates
        ]
    return shown
