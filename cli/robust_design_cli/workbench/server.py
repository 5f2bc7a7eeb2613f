"""Starts the workbench on loopback, and says where it is."""

import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import redirect_stdout
from pathlib import Path

import uvicorn

from robust_design.errors import InputError
from robust_design.inputs.spec.problem_file import default_name
from robust_design.inputs.spec.toml import load_toml
from robust_design_cli import terminal
from robust_design_cli.workbench.app import build_app
from robust_design_cli.workbench.bench import Bench
from robust_design_cli.workbench.guard import Guard

_HOST = "127.0.0.1"


def run_server(problem_file: Path | None, port: int, opens: bool, folder: Path | None, cluster: str | None) -> None:
    if problem_file:
        problem_file = Path(os.path.abspath(problem_file))
        # Faults within the problem are for the page to show, but a wrong name is best said here.
        load_toml(problem_file, [])
    folder = folder or Path(f"workbench-{default_name(problem_file)}" if problem_file else "workbench")
    with _listening(port) as listener, Bench(Path(os.path.abspath(folder)), problem_file, cluster) as bench:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        app = Guard(build_app(bench), port, token)
        address = f"http://{_HOST}:{port}/?token={token}"
        print(address, flush=True)
        terminal.tell(f"The workbench is at that address, and keeps your work in {folder}. Ctrl-C ends it.")
        if opens:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        config = uvicorn.Config(
            app, log_level="error", access_log=False, proxy_headers=False, lifespan="off", ws="none"
        )
        server = uvicorn.Server(config)
        # Signals stay with this thread, which must end the run and the streams before the server can end.
        serving = threading.Thread(target=server.run, args=([listener],), daemon=True)
        # Pyomo logs to standard output, which is for the address alone.
        with redirect_stdout(sys.stderr):
            serving.start()
            try:
                while serving.is_alive():
                    serving.join(0.5)
            except KeyboardInterrupt:
                bench.wind_down()
                server.should_exit = True
                serving.join(5)


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"Cannot listen on port {port}: {reason}. Choose another --port, or leave it out.") from None
    # Connections inherit this. Without it each reply waits 40 ms between its headers and its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
