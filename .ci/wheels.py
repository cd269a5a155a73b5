"""Check that on each system, the newest versions that we allow install with no compiler.

It asks the package index, and needs uv.
"""

import subprocess
import sys
from itertools import product

SYSTEMS = {
    "Windows": "x86_64-pc-windows-msvc",
    "Apple silicon": "aarch64-apple-darwin",
    "Intel Mac": "x86_64-apple-darwin",
    "Linux": "x86_64-manylinux_2_28",
}
PYTHONS = ["3.11", "3.12", "3.13", "3.14"]
UNSUPPORTED = [("Intel Mac", "3.14")]  # Numba has no release for it.
EXTRAS = ["--extra", "app", "--extra", "cluster", "--extra", "notebooks"]
ONLY_WHEELS = ["--only-binary", ":all:", "--no-binary", "solara-assets"]  # That is only data.


def resolve(system, python, *options):
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", *EXTRAS, *options]
    command += ["--python-platform", SYSTEMS[system], "--python-version", python]
    command += ["--quiet", "--no-header", "--no-annotate"]
    return set(
        subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.split()
    )


failed = False
for system, python in product(SYSTEMS, PYTHONS):
    if (system, python) not in UNSUPPORTED:
        from_source = resolve(system, python) - resolve(system, python, *ONLY_WHEELS)
        print(f"{system}, Python {python}: {', '.join(sorted(from_source)) or 'all wheels'}")
        failed = failed or bool(from_source)
sys.exit(failed)
