"""What the manual and `help()` showed in f467847. It may be added to, but never changed."""

import inspect
import json
from functools import cache

import pytest
import typer

import abm
from abm.cli.main import app

from support.pins import stored

SIGNATURES = stored("signatures")
COMMANDS = stored("commands")
NAMES = stored("names")

GROUPS = {"names": ["young", "old"], "sizes": [3, 7], "matrix": [[9, 3.5], [1.5, 5]]}
OUTBREAK = abm.Outbreak(contacts=2, generations=2)
SIR = abm.Compartments(model="sir", beta=1, gamma=0.25, initial={"S": 4990, "I": 10}, duration=60)
ON_A_GRID = {"network": {"graph": "grid", "n": 9}}


def model():
    run = abm.OutbreakModel(OUTBREAK, rng=1)
    run.step()
    return run


def contact():
    return model().cases[-1].infection


EXAMPLES = {
    "Outbreak": lambda: OUTBREAK,
    "Outbreak.contact_distribution": lambda: OUTBREAK.contact_distribution,
    "Outbreak.groups": lambda: abm.Outbreak(groups=GROUPS).groups,
    "Outbreak.network": lambda: abm.Outbreak(**ON_A_GRID).network,
    "Outbreak.graph": lambda: abm.Outbreak(**ON_A_GRID).graph,
    "OutbreakModel": model,
    "Person": lambda: contact().person,
    "Contact": contact,
    "Outcome": lambda: type(contact().case.meet(contact())),
    "Control": lambda: abm.Control(),
    "Compartments": lambda: SIR,
    "CompartmentModel": lambda: abm.CompartmentModel(SIR, rng=1),
    "Individual": lambda: example("CompartmentModel").cases[0],
    "Results": lambda: abm.simulate(OUTBREAK, 2, 1, engine="mesa", workers=1),
    "Tree": lambda: example("Results").tree(0),
    "Validation": lambda: abm.validate(example("Results")),
    "OutbreakTheory": lambda: abm.theory(OUTBREAK),
    "CalendarTheory": lambda: abm.theory(OUTBREAK, duration=3),
    "CompartmentTheory": lambda: abm.theory(SIR),
    "Fit": lambda: abm.fit([0, 0, 0, 1, 4]),
    "Calibration": lambda: abm.calibrate(SIR, "simulated-series.csv", "beta", "incidence"),
    "abm": lambda: abm,
}
PRINTING_JSON = [
    "theory demo",
    "theory demo --set sweep.p=[0.3,0.4]",
    "theory demo --set population=50",
    "theory demo --set duration=4",
    "theory old-or-young --set R0=2 --set strategy=nobody",
    "theory demo --set population=400 --set households={size=4,p=0.3}",
    "theory seirsd --set alpha=0",
    "theory newborn-vaccination --set coverage=0.4",
    "theory pulses",
    "theory seir-lockdown",
    "theory core-group",
    "fit simulated-offspring.csv",
    "fit simulated-under-way.csv --as-of last --generation-time 5,2",
    "calibrate sir simulated-series.csv --estimate beta --observed incidence --set population=5000",
]


@cache
def example(name):
    return EXAMPLES[name]()


def parameters_of(function):
    def described(parameter):
        default = parameter.default
        shown = None if default is parameter.empty else getattr(default, "__name__", repr(default))
        return [parameter.name, parameter.kind.name.lower(), shown]

    if inspect.isclass(function):
        function = function.__init__
    parameters = inspect.signature(function).parameters.values()
    return [described(each) for each in parameters if each.name != "self"]


def by_position(parameters):
    return [each for each in parameters if each[1].startswith("positional")]


def options_of(command):
    """Each by every one of its names, and an argument by its place."""
    root = typer.main.get_command(app)
    found = {}
    for place, each in enumerate((root if command == "abm" else root.commands[command]).params):
        is_option = each.param_type_name == "option"
        for name in [*each.opts, *each.secondary_opts] if is_option else [f"argument {place}"]:
            found[name] = {
                "required": each.required,
                "default": None if each.required else str(each.default),
                "flag": is_option and each.is_flag,
                "repeats": each.multiple,
            }
    return found


def keys_in(value, path=""):
    if isinstance(value, list):
        return {key for each in value for key in keys_in(each, f"{path}[]")}
    if isinstance(value, dict):
        return {key for name, each in value.items() for key in keys_in(each, f"{path}.{name}")}
    return {path}


@pytest.mark.parametrize("owner", EXAMPLES)
def test_its_members_and_their_signatures(owner):
    for name, released in SIGNATURES[owner].items():
        assert name in dir(example(owner))
        if released is None:
            continue
        now = parameters_of(getattr(example(owner), name))
        assert [each for each in released if each not in now] == [], name
        assert by_position(now)[: len(by_position(released))] == by_position(released), name
        added = [each for each in now if each not in released]
        assert all(default is not None or "var" in kind for _, kind, default in added), name


def test_the_numbers_of_the_outcomes():
    assert {name: example("Outcome")[name] for name in NAMES["outcomes"]} == NAMES["outcomes"]


@pytest.mark.parametrize("name", ["Outbreak", "Compartments"])
def test_the_keys_and_their_defaults(name):
    assert {key: repr(getattr(example(name), key)) for key in NAMES[name]} == NAMES[name]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command(command):
    now = options_of(command)
    for name, released in COMMANDS[command].items():
        may_be_optional = {"required": True, "default": None} if released["required"] else {}
        assert now[name] | may_be_optional == released, name
    assert [name for name in now if now[name]["required"] and name not in COMMANDS[command]] == []


@pytest.mark.parametrize("command", PRINTING_JSON)
def test_the_keys_of_its_json(cli, command):
    printed = json.loads(cli(*command.split(), "--json").out)
    assert set(NAMES[command]) - keys_in(printed) == set()


def test_the_bundled_names(cli):
    assert set(NAMES["bundled"]) - set(cli("scenarios").out.replace(",", " ").split()) == set()
