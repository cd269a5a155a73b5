"""A key that is added to a model is refused or goes unchecked, until each part declares it."""

import pytest

import abm
from abm.compartments.flows import Flow
from abm.core.scope import Scope
from abm.outbreak.engines import events
from abm.outbreak.engines.fast import blocks, plain
from abm.outbreak.features.distancing import Distancing
from abm.studies.kinds import kind_of
from abm.studies.kinds.kind import Job


class LaterDistancing(Distancing):
    fatigue: float | None = None


class LaterOutbreak(abm.Outbreak):
    masks: float = 0.0


class LaterFlow(Flow):
    lag: float = 0.0


POISSON = {"distribution": "poisson", "mean": 2}
POPULATIONS = [
    {"contacts": POISSON},
    {"contacts": POISSON, "population": 20},
    {"contacts": POISSON, "population": 3000, "index_cases": 100},
    {"network": {"graph": "random_regular", "n": 500, "k": 4}},
]


def with_new_keys(keys):
    yield "masks", LaterOutbreak(**keys, masks=0.5)
    tiring = LaterDistancing(reduction=0.5, fatigue=0.1)
    yield "distancing.fatigue", abm.Outbreak(**keys, distancing=tiring)


def test_only_keys_that_differ_from_their_defaults_count():
    outbreak = abm.Outbreak(contacts=2, p=1, coverage=0.5, isolation={"probability": 0, "delay": 1})
    assert Scope("contacts", "isolation.probability").beyond(outbreak) == (
        "coverage and isolation.delay"
    )
    assert Scope("contacts", "coverage", "isolation").covers(outbreak)
    assert plain.SCOPE.covers(LaterOutbreak(contacts=2))


@pytest.mark.parametrize("engine", ["auto", "mesa", "compiled", "counts"])
def test_no_engine_runs_an_outbreak_with_a_new_key(engine):
    for key, outbreak in with_new_keys({"contacts": 18}):
        with pytest.raises(abm.InputError, match=key):
            kind_of("outbreak").plan(outbreak, engine, 10)


@pytest.mark.parametrize(
    "scope", [plain.SCOPE, blocks.SCOPE, events.SURE_TO_INFECT, events.IN_LOCKSTEP]
)
def test_no_shortcut_is_taken_with_a_new_key(scope):
    assert scope.covers(LaterOutbreak(contacts=18))
    assert not any(scope.covers(outbreak) for _, outbreak in with_new_keys({"contacts": 18}))


@pytest.mark.parametrize("keys", POPULATIONS)
def test_no_theory_or_check_speaks_of_an_outbreak_with_a_new_key(keys):
    kind = kind_of("outbreak")
    runs = kind.simulate(Job(abm.Outbreak(**keys), "compiled", 1), range(40))
    for key, outbreak in with_new_keys(keys):
        known = kind.theory(outbreak)
        assert set(known.headline().values()) == {None}
        assert not known.exact
        assert key in known.notes[0]
        checks = kind.summarise(Job(outbreak, "compiled", 1), [runs]).checks
        assert all(check.note for check in checks)
        assert key in checks[0].note


@pytest.mark.parametrize("keys", POPULATIONS)
def test_nor_by_the_calendar(keys):
    kind = kind_of("outbreak", has_duration=True)
    keys = keys | {"duration": 5}
    runs = kind.simulate(Job(abm.Outbreak(**keys), "compiled", 1), range(40))
    for key, outbreak in with_new_keys(keys):
        with pytest.raises(abm.InputError, match=key):
            kind.plan(outbreak, "auto", 10)
        known = kind.theory(outbreak)
        assert set(known.headline().values()) == {None}
        assert known.incidence is None
        checks = kind.summarise(Job(outbreak, "compiled", 1), [runs]).checks
        assert all(check.note for check in checks)


def test_the_same_for_a_new_key_of_a_flow():
    def sir(lag):
        flows = [
            LaterFlow(**{"from": "S", "to": "I", "rate": 0.5, "by": "I", "lag": lag}),
            {"from": "I", "to": "R", "rate": 0.2},
        ]
        return abm.Compartments(
            model="custom", flows=flows, initial={"S": 190, "I": 10}, duration=9
        )

    kind = kind_of("custom")
    for engine in kind.engines:
        assert kind.plan(sir(0), engine, 1).engine == engine
        with pytest.raises(abm.InputError, match=r"flows\.lag"):
            kind.plan(sir(2), engine, 1)
    assert kind.theory(sir(2)).R0 is None
    assert "flows.lag" in repr(kind.theory(sir(2)))
    runs = kind.simulate(Job(sir(0), "compiled", 1), range(3))
    checks = kind.summarise(Job(sir(2), "compiled", 1), [runs]).checks
    assert {check.note for check in checks} == {"the check takes no account of flows.lag"}
