"""A user's controls are held to the built-in ones, which the compiled engine runs."""

import numpy as np
import pandas as pd
import pytest

import abm
from abm.outbreak.rules import Outcome

from support.controls import Curfew, Diary
from support.features import examples
from support.outbreaks import GAMMA

pytestmark = pytest.mark.filterwarnings("ignore:.*reuses the draw")
TOWN = abm.Outbreak(contacts=3, population=500, index_cases=2, generation_time=GAMMA, duration=20)


class Distanced(abm.Control):
    def __init__(self, reduction):
        self.reduction = reduction

    def on_contact(self, contact):
        return not contact.at_home and contact.chance("distanced", self.reduction)


class Found(abm.Control):
    def on_infection(self, case):
        if case.chance("found", 0.6):
            case.isolate(case.time + 2)


def cases(outbreak, seed, **keys):
    return abm.simulate(outbreak, 1, seed, **keys).tree(0).cases


def finished(outbreak, *controls):
    model = abm.OutbreakModel(outbreak, rng=1, controls=controls)
    model.run_model()
    return model


@examples("distancing.stop", most=15)
def test_a_scheduled_control_is_dated_distancing(example):
    dates = dict(example.keys["distancing"])
    control = Distanced(dates.pop("reduction")).scheduled(**dates)
    own = example.cases(example.outbreak.without("distancing"), controls=[control])
    pd.testing.assert_frame_equal(own, example.cases(engine="compiled"))


@examples("-duration -incubation -asymptomatic")
def test_tracing_follows_a_users_isolation_as_it_does_the_built_in_one(example):
    outbreak = example.outbreak.replace(
        tracing={"probability": 0.7}, isolation={"probability": 0}, generation_time=GAMMA, p=0.9
    )
    built_in = outbreak.replace(isolation={"probability": 0.6, "delay": 2})
    own = example.cases(outbreak, controls=[Found()])
    pd.testing.assert_frame_equal(own, example.cases(built_in, engine="compiled"))
    assert own["traced"].any()


def test_tracing_reaches_those_infected_before_a_user_isolated_their_infector():
    class FirstCase(abm.Control):
        def on_start(self, model):
            model.cases[0].isolate()

    outbreak = TOWN.replace(index_cases=1, isolation={"probability": 0}, tracing={"probability": 1})
    control = FirstCase().scheduled(start={"cases": 30})
    model = finished(outbreak, control)
    assert model.total_cases == 30
    assert {case.isolated_at for case in model.cases} == {model.cases[-1].time}


def test_a_users_isolation_outlasts_a_built_in_control_that_starts_later():
    later = TOWN.replace(isolation={"probability": 0, "start": {"cases": 5}})
    own, alone = (cases(each, 1, controls=[Found()]) for each in (later, TOWN))
    assert len(own) > 5
    pd.testing.assert_frame_equal(own, alone)


def test_vaccinating_everybody_at_the_start_is_full_coverage():
    class Campaign(abm.Control):
        def on_start(self, model):
            for person in model.people:
                person.vaccinate()

    town = TOWN.replace(efficacy=0.3)
    own = cases(town, 1, controls=[Campaign()])
    pd.testing.assert_frame_equal(own, cases(town, 1, coverage=1, engine="compiled"))


@pytest.mark.parametrize("duration", [None, 3])
def test_what_a_control_is_told(duration):
    outbreak = abm.Outbreak(contacts=2, index_cases=2, generations=3, duration=duration)
    (diary,) = finished(outbreak, Diary()).controls
    times = np.repeat([0, 1, 2, 3], [2, 4, 8, 16]).tolist()
    assert diary.starts == [(0, 0)]
    assert diary.infections == list(zip(times, range(1, 31), strict=True))
    assert diary.contacts == times[2:]
    assert diary.steps == [0, 1, 2, 3]


def test_each_case_is_told_once_though_a_built_in_control_starts_on_the_way():
    model = finished(TOWN.replace(isolation={"probability": 0.2, "start": {"cases": 9}}), Diary())
    assert [number for _, number in model.controls[0].infections] == [
        *range(1, model.total_cases + 1)
    ]


def test_a_reporter_sees_no_contact_from_after_the_end():
    latest = {"latest": lambda model: max(model.controls[0].contacts)}
    runs = abm.simulate(TOWN, 5, 1, duration=6, controls=[Diary()], reporters=latest).runs
    assert (runs["outcome"] == "ongoing").all()
    assert (runs["latest"] <= 6).all()


def test_each_run_starts_afresh_and_the_users_object_is_left_alone():
    diary = Diary()
    told = {"told": lambda model: len(model.controls[0].infections)}
    runs = abm.simulate(TOWN, 5, 1, duration=6, controls=[diary], reporters=told).runs
    assert runs["told"].equals(runs["size"])
    assert diary.infections == []


def test_averted_names_the_control_and_counts_what_each_contact_spared():
    outbreak = abm.Outbreak(contacts=3, p=0.6, generations=6)
    results = abm.simulate(outbreak, 20, 1, controls=[Curfew(cases=8)])
    tree = results.tree(min_size=12, averted=True, contacts=True)
    assert len(tree.cases) == abm.simulate(outbreak, 20, 1).runs["size"][tree.run] > tree.size
    assert set(tree.spared()["spared_by"]) == {"Curfew"}
    assert set(tree.contacts["prevented_by"].dropna()) == {"Curfew"}

    def size(through=None, prevented=None):
        class Lucky(abm.Person):
            def meet(self, contact):
                outcome = super().meet(contact)
                if prevented is not None and outcome > Outcome.BLOCKED and self.transmits(contact):
                    prevented.append(contact.key)
                return Outcome.INFECTED if contact.key == through else outcome

        model = abm.OutbreakModel(outbreak, Lucky, rng=1, run=tree.run, controls=[Curfew(cases=8)])
        model.run_model()
        return model.total_cases

    keys = []
    assert size(prevented=keys) == tree.size
    assert sorted(tree.spared()["spared"]) == sorted(size(key) - tree.size for key in keys)


def test_a_schedule_needs_the_calendar_if_times_vary():
    with pytest.raises(abm.InputError, match=r"Curfew has a start .* needs duration"):
        abm.simulate(TOWN.replace(duration=None), controls=[Curfew().scheduled(start=3)])


@pytest.mark.parametrize("duration", [None, 20])
def test_a_campaign_comes_too_late_for_those_already_infected(duration):
    class Campaign(abm.Control):
        def on_contact(self, contact):
            if contact.model.total_cases > 10:
                for person in contact.model.people:
                    person.vaccinate()

    model = finished(TOWN.replace(duration=duration, population=100), Campaign())
    assert [person.vaccinated for person in model.people] == [
        person.generation is None for person in model.people
    ]


def test_with_no_incubation_onset_is_at_infection():
    class AtOnset(abm.Control):
        def on_infection(self, case):
            case.isolate(case.onset + 2)

    built_in = cases(TOWN, 1, isolation={"probability": 1, "delay": 2})
    pd.testing.assert_frame_equal(cases(TOWN, 1, controls=[AtOnset()]), built_in)
