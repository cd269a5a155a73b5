"""Serving the dashboard, to this machine only and with no use of the internet."""

import os
import socket
import threading
import warnings
import webbrowser
from importlib.util import find_spec

from abm.core.errors import InputError
from abm.studies.progress import say

HOST = "127.0.0.1"
SOLARA_SETTINGS = {
    "SOLARA_APP": "abm.views.dashboard.page",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_VARIANT": "light",
}


def serve(port: int, browser: bool) -> None:
    if not all(find_spec(package) for package in ("solara", "altair", "uvicorn")):
        raise InputError('the dashboard needs the app extra. In the checkout: pip install ".[app]"')
    listener = _listen(port)
    # Solara warns of Mesa's use of hooks, and of cookies without https. Neither concerns the user.
    warnings.filterwarnings("ignore", "(?s).*(rules of hooks|samesite)")
    os.environ.update(SOLARA_SETTINGS)
    say("Starting. The first time, compiling the engines takes about half a minute.")
    # Solara reads its settings as it is imported.
    import uvicorn
    from solara.server.starlette import app

    _warm_up()
    address = f"http://{HOST}:{port}"
    print(f"The dashboard is at {address}. Stop it with Ctrl-C.", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
    try:
        server.run([listener])
    except KeyboardInterrupt:
        say("Stopped.")


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"port {port} cannot be used ({error.strerror}): choose another with --port"
        ) from None


def _warm_up() -> None:
    """Compile now what the first clicks would otherwise wait for."""
    from abm.views.dashboard.models import LiveOutbreak, OdeSetting, OutbreakSetting

    LiveOutbreak(OutbreakSetting(population="100")).moment.tree(spared=True)
    repr(OdeSetting().results())  # This makes the summary too.
