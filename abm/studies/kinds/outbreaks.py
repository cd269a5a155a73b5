"""Outbreaks, as a study sees them: see `family.Family`."""

import gc
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.errors import InputError
from abm.outbreak.agents import Person
from abm.outbreak.engines import compiled, counts
from abm.outbreak.history import CASE, History, tree_of
from abm.outbreak.model import OutbreakModel
from abm.outbreak.parameters import Outbreak
from abm.outbreak.tally import CAPPED, ONGOING, OUTCOMES, Tally, contained, outcomes_of
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.offspring import dependence
from abm.studies.kinds.kind import CELLS_PER_CHUNK, Digest, Plan
from abm.trees.tree import Tree
from abm.validation.outbreaks import checkers_for

MODEL = Outbreak
AGENT = Person
SERIES = "generations"
ENGINES = ("mesa", "compiled", "counts")
DEFAULT_RUNS = 1000
MOST_INDIVIDUALS = {"mesa": 10**6, "compiled": 10**8}
TOO_MANY_FOR_AUTO = 10**5
CONTACTS_PER_CHUNK = {"mesa": 50_000, "compiled": 50_000_000}
MANY_AGENTS = 50_000
CONTACTS_WORTH_DRAWING = 250

theory = OutbreakTheory


def locate(key: str) -> str:
    return key


def plan(model: Outbreak, engine: str, runs: int | None) -> Plan:
    with np.errstate(over="ignore"):
        expected = float(Branching(model).moments(model.generations)[0].sum())
    obstacle = "in a finite population or network" if model.people else dependence(model)
    if engine == "auto":
        huge = min(expected, model.max_cases or expected) > TOO_MANY_FOR_AUTO
        huge |= (model.max_cases or 0) > MOST_INDIVIDUALS["compiled"]
        engine = "counts" if huge and not obstacle else "compiled"
    width = model.generations + 1
    runs = runs or DEFAULT_RUNS
    fitting = max(CELLS_PER_CHUNK // width, 1)
    if engine == "counts":
        if obstacle:
            cause = obstacle if model.people else f"when {obstacle}"
            raise InputError(f"the counts engine does not apply {cause}: use compiled")
        return Plan(engine, runs, counts.BLOCK * max(fitting // counts.BLOCK, 1), False, 8 * width)
    if (model.people or model.max_cases or 0) > MOST_INDIVIDUALS[engine]:
        raise InputError(
            f"{'population' if model.people else 'max_cases'} is over the {engine} engine's limit "
            f"of {MOST_INDIVIDUALS[engine]:,}"
        )
    cases = min(model.people if model.graph else expected, model.limits(engine)[1])
    work = (
        cases
        * max(model.mean_contacts, 1)
        * (3 if engine == "compiled" and not compiled.is_plain(model) else 1)
    )
    work += 100 + (model.people if engine == "mesa" else 0)
    chunk = int(np.clip(CONTACTS_PER_CHUNK[engine] / work, 1, fitting))
    memory = 1000 * max(cases, model.people) if engine == "mesa" else CASE.itemsize * cases
    return Plan(engine, runs, chunk, engine == "mesa", 8 * width, int(memory))


def simulate(model: Outbreak, engine: str, seed: int, runs: range, agent: type | None) -> pa.Table:
    if engine == "mesa":
        cases = np.zeros((len(runs), model.generations + 1), np.int64)
        for row, run in zip(cases, runs, strict=True):
            counted = _on_mesa(model, seed, run, agent, contacts=False).counts
            row[: len(counted)] = counted
            if row.sum() + model.people > MANY_AGENTS:
                gc.collect()  # A model and its agents refer to each other, and so linger.
    else:
        cases = (counts if engine == "counts" else compiled).count_cases(model, seed, runs)
    outcomes = outcomes_of(cases, model.limits(engine)[0])
    # A capped run's list ends where the run did: later generations are unknown, not empty.
    known = (cases > 0) | (outcomes != CAPPED)[:, None]
    ends = np.concatenate([[0], np.cumsum(known.sum(axis=1))])
    return pa.table(
        {
            "run": np.arange(runs.start, runs.stop),
            "outcome": pa.array(OUTCOMES).take(outcomes),
            "size": cases.sum(axis=1),
            "cases": pa.ListArray.from_arrays(ends, cases.ravel() if known.all() else cases[known]),
        }
    )


def _on_mesa(
    model: Outbreak, seed: int, run: int, agent: type | None, contacts: bool
) -> OutbreakModel:
    world = OutbreakModel(model, agent or Person, rng=seed, run=run, contacts=contacts)
    world.run_model()
    return world


def as_array(model: Outbreak, chunk: pa.Table) -> np.ndarray:
    """Cases per generation, a row for each run, with 0 after a capped run's end."""
    lists = chunk["cases"].combine_chunks()
    values = lists.flatten().to_numpy()
    shape = (len(lists), model.generations + 1)
    if len(values) == shape[0] * shape[1]:
        return values.reshape(shape)
    cases = np.zeros(shape, np.int64)
    cases[np.arange(shape[1]) < lists.value_lengths().to_numpy()[:, None]] = values
    return cases


def digest(model: Outbreak, plan: Plan, seed: int, chunks: Iterable[pa.Table]) -> Digest:
    tally = Tally(model, plan.engine)
    known = OutbreakTheory(model)
    checkers = checkers_for(known, tally.max_cases, seed)
    for chunk in chunks:
        cases = as_array(model, chunk)
        tally.add(cases)
        for checker in checkers:
            checker.add(cases)
    series = {"mean": tally.mean, "variance": tally.variance, "extinct": tally.extinct}
    for name in list(series):
        exact = known._by_generation[name] if known.exact else np.nan
        series[f"{name}_exact"] = np.broadcast_to(exact, len(tally.empty))
    summary = {
        "R": known.R,
        "extinction_probability": known.extinction_probability,
        "contained": tally.contained / tally.runs,
        "ongoing": tally.outcomes[ONGOING] / tally.runs,
        "capped": tally.outcomes[CAPPED] / tally.runs,
        "mean_size": tally.mean_size,
        **{name: values[-1] for name, values in series.items()},
    }
    return Digest(
        {key: np.nan if value is None else value for key, value in summary.items()},
        {"generation": np.arange(len(tally.empty)), **series},
        [check for checker in checkers for check in checker.checks(tally)],
    )


def outlines(model: Outbreak, chunk: pa.Table) -> pd.DataFrame:
    runs = chunk.select(["run", "size", "outcome"]).to_pandas()
    outcomes = pd.Index(OUTCOMES).get_indexer(runs["outcome"])
    return runs.assign(contained=contained(model, outcomes, runs["size"].to_numpy()))


def tree(
    model: Outbreak,
    engine: str,
    seed: int,
    run: int,
    agent: type | None,
    averted: bool,
    contacts: bool | None,
) -> Tree:
    def replay(outbreak: Outbreak, keep: int) -> History:
        if engine == "mesa":
            return _on_mesa(outbreak, seed, run, agent, keep != compiled.KEEP_NONE).history()
        return compiled.history(outbreak, seed, run, keep)

    bare = None
    if contacts is None:
        bare = replay(model, compiled.KEEP_NONE)
        contacts = len(bare.cases) * max(model.mean_contacts, 1) <= CONTACTS_WORTH_DRAWING
    if not contacts and not averted:
        return tree_of(model, bare or replay(model, compiled.KEEP_NONE))
    keep = compiled.KEEP_ALL if contacts else compiled.KEEP_STOPPED
    unchecked = replay(model.unchecked(), compiled.KEEP_NONE) if averted else None
    return tree_of(model, replay(model, keep), unchecked, contacts)
