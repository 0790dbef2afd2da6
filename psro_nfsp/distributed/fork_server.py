"""One process that imports the heavy libraries, and forks each of a private Ray's workers.

Ray would start every worker as a new Python, which takes seconds to import torch and Numba. So Ray
is told to run this file instead, as a *stand-in* that asks the server for a fork. The stand-in and
the fork stay connected, and each ends when the other does.

Both run this file as a script, so it imports only the standard library.
"""

import contextlib
import gc
import importlib
import json
import os
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from typing import NoReturn


class ForkServer:
    """The driver's side. The server ends with the driver, whose pipe it watches."""

    def __init__(self, modules: Sequence[str], variables: dict[str, str]) -> None:
        """`variables` are added to the environment in which the modules are imported."""
        self.address = os.path.join(tempfile.mkdtemp(), "socket")  # only this user can reach it
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(self.address)
            listener.listen(socket.SOMAXCONN)  # stand-ins wait here until the imports are done
            arguments = "serve", str(listener.fileno()), json.dumps(sys.path), *modules
            self.process = subprocess.Popen(
                [sys.executable, "-P", __file__, *arguments],
                env={"OMP_NUM_THREADS": "1"} | os.environ | variables,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                start_new_session=True,
            )

    @property
    def stand_in(self) -> list[str]:
        """The command that runs a Python script, which follows it, in a fork."""
        return [sys.executable, "-P", "-S", __file__, "fork", self.address]

    def stop(self) -> None:
        self.process.kill()
        self.process.communicate()
        shutil.rmtree(os.path.dirname(self.address), ignore_errors=True)


def _serve(listener: socket.socket, modules: list[str]) -> None:
    gc.disable()  # collecting during the imports finds nothing, and takes a fifth of their time
    for module in modules:
        importlib.import_module(module)
    gc.freeze()  # so that the forks' collectors leave the shared memory alone
    gc.enable()

    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system then reaps the forks
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        connection, _ = listener.accept()
        if os.fork() == 0:
            listener.close()
            _become_worker(connection)
        connection.close()
    shutil.rmtree(os.path.dirname(listener.getsockname()), ignore_errors=True)


def _become_worker(connection: socket.socket) -> NoReturn:
    """Go on as the stand-in would have, with its arguments, its environment and its output."""
    import numpy as np

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setpgid(0, 0)  # so that Ray can end whatever the worker starts
    _, outputs, _, _ = socket.recv_fds(connection, 1, maxfds=2)
    for descriptor, output in enumerate(outputs, start=1):
        os.dup2(output, descriptor)
    sys.argv, environment = json.loads(connection.makefile().readline())
    os.environ.update(environment)
    np.random.seed()  # or a user's game would draw the same numbers in every worker

    def end_with_stand_in() -> None:
        with contextlib.suppress(OSError):
            connection.recv(1)
        os._exit(1)

    threading.Thread(target=end_with_stand_in, daemon=True).start()
    runpy.run_path(sys.argv[0], run_name="__main__")
    sys.exit()


def _stand_in(address: str, script_and_arguments: list[str]) -> None:
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            socket.send_fds(connection, [b"."], [sys.stdout.fileno(), sys.stderr.fileno()])
            connection.sendall(
                json.dumps([script_and_arguments, dict(os.environ)]).encode() + b"\n"
            )
            connection.recv(1)
        except OSError:  # the server is gone, so this worker has to do its own imports
            os.execv(sys.executable, [sys.executable, *script_and_arguments])


if __name__ == "__main__":
    if sys.argv[1] == "serve":
        sys.path[:] = json.loads(sys.argv[3])
        _serve(socket.socket(fileno=int(sys.argv[2])), sys.argv[4:])
    else:
        # Ray adds `--language` for the launcher that we replace, and its worker would refuse it.
        _stand_in(sys.argv[2], [each for each in sys.argv[3:] if not each.startswith("--language")])
