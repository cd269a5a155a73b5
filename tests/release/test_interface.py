"""What the release's manual and `help()` showed. It may be added to, but never changed."""

import inspect
import json
import pkgutil
from pathlib import Path

import pytest
import typer

import abm
from abm.cli.main import app

STORED = Path(__file__).parents[1] / "fixtures" / "format-1"
SIGNATURES = json.loads((STORED / "signatures.json").read_text("utf-8"))
COMMANDS = json.loads((STORED / "commands.json").read_text("utf-8"))

NAMES = """CompartmentModel Compartments Individual InputError InputWarning Outbreak OutbreakModel
Person Results Tree fit load page plot read_tree save simulate theory validate"""
KEYS = {
    abm.Outbreak: """disease contacts p coverage efficacy index_cases generations max_cases
    population network vaccine vaccination generation_time distancing isolation tracing
    ring_coverage""",
    abm.Compartments: "model parameters initial duration step population flows pulse uncertainty",
}
SCENARIOS = """agents-to-ode boosters constant-vaccination controls convergence demo diseases
extinction-time family-binomial family-geometric0 family-geometric1 leaky-vaccine
newborn-vaccination pulses seirsd seirsd-uncertainty si sir sir-r0 sirv small-world step-size
superspreading targeted-vaccination town tracing vaccination-study simulated-chains.csv
simulated-line-list.csv simulated-offspring.csv"""


def described(parameter):
    default = parameter.default
    shown = None if default is parameter.empty else getattr(default, "__name__", repr(default))
    return [parameter.name, parameter.kind.name.lower(), shown]


def by_position(parameters):
    return [each for each in parameters if each[1].startswith("positional")]


def test_names_and_keys():
    assert set(NAMES.split()) <= set(abm.__all__)
    for name in NAMES.split():
        assert getattr(abm, name).__name__ == name
    for model, keys in KEYS.items():
        assert set(keys.split()) <= set(model.model_fields)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_signature(name):
    owner, _, member = name.partition(":")
    found = pkgutil.resolve_name(owner)
    if member:
        assert member in dir(found)
    if (released := SIGNATURES[name]) is None:
        return
    if member:
        parameters = list(inspect.signature(getattr(found, member)).parameters.values())
    elif inspect.isclass(found):
        parameters = list(inspect.signature(found.__init__).parameters.values())[1:]
    else:
        parameters = list(inspect.signature(found).parameters.values())
    now = list(map(described, parameters))
    assert [each for each in released if each not in now] == []
    assert by_position(now)[: len(by_position(released))] == by_position(released)
    added = [each for each in now if each not in released]
    assert all(default is not None or kind.startswith("var") for _, kind, default in added)


@pytest.mark.parametrize("name", COMMANDS, ids=lambda name: name or "abm")
def test_a_command(name):
    root = typer.main.get_command(app)
    parameters = (root.commands[name] if name else root).params
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    options = [each for each in parameters if each.param_type_name == "option"]
    matched = []
    for released in COMMANDS[name]:
        if names := set(released["names"]):
            (found,) = [each for each in options if names <= {*each.opts, *each.secondary_opts}]
            assert found.is_flag == released["flag"]
        else:
            found = arguments.pop(0)
        assert found.multiple == released["repeats"]
        assert released["required"] or not found.required
        assert released["required"] or found.default == released["default"]
        matched.append(found)
    assert not [each for each in parameters if each.required and each not in matched]


def test_the_bundled_names(cli):
    listed = cli("scenarios").out.replace(",", " ").split()
    assert set(SCENARIOS.split()) <= set(listed)
