"""Print pip constraints that hold each dependency at the lowest version that we declare."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    name, _, versions = requirement.partition(">=")
    if versions:
        print(f"{name.partition('[')[0]}=={versions.partition(',')[0]}")
