"""Starts a Python program as a fork of a process that has done the slow imports.

Imports are most of what a `scuc` process costs a test. The fork is a real process, with its own
environment, folder, output and exit code, and its children start afresh as they always do.
"""

import gc
import multiprocessing
import os
import runpy
import sys

import psutil

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    [
        *("_scuc_app.cli", "_scuc_app.server.serving", "_scuc_app.server.application"),
        *("dbos._dbos", "psycopg", "solver_core.solver"),
    ]
)


class Fork(psutil.Process):
    """As `psutil.Popen`, for `python FILE ...` and `python -m MODULE ...`."""

    def __init__(self, command, *, stdout, stderr, env, cwd):
        arguments = (command[1:], stdout.name, stderr.name, env, cwd)
        self._fork = CONTEXT.Process(target=_run, args=arguments)
        self._fork.start()
        super().__init__(self._fork.pid)

    def poll(self):
        return self._fork.exitcode

    def wait(self, timeout=None):
        self._fork.join(timeout)
        if self.poll() is None:
            raise psutil.TimeoutExpired(timeout, self.pid)
        return self.poll()


def _run(arguments, stdout, stderr, environment, folder):
    gc.freeze()
    for number, path in ((1, stdout), (2, stderr)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), number)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    if arguments[0] == "-m":
        sys.argv = arguments[1:]
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    else:
        sys.argv = arguments
        runpy.run_path(sys.argv[0], run_name="__main__")
