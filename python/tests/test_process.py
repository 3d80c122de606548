"""The engine shows its progress, and ends with the call or the process that started it."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

from jupyter_client.manager import start_new_kernel
from pandas.testing import assert_frame_equal

import szsweep
from support import COMMAND, ENDLESS, SMALL, Case, rats, wait_for

SWEEPER = """
import os, sys, time, szsweep

def report(progress):
    if progress.stage == "sweeping" and not report.done:
        report.done = True
        if os.fork() == 0:  # A child, as of multiprocessing, that has all of this process's pipes.
            sys.stdin.read()
            os._exit(0)
        print("sweeping", flush=True)

report.done = False
try:
    szsweep.run({data!r}, space={space!r}, slots=1, progress=report, **{where!r})
except KeyboardInterrupt:
    print("interrupted", flush=True)
    sys.stdin.read()
"""


def engines_of(parent: int) -> list[str]:
    """Return the running processes that were started for a parent, even if it has ended."""
    listing = subprocess.check_output(["ps", "-A", "-ww", "-o", "args"], text=True)
    return [line for line in listing.splitlines() if f" --parent={parent} " in line]


class Sweeping(Case):
    def begin(self, **where: str) -> "subprocess.Popen[str]":
        """Return a Python process whose engine has begun a long sweep."""
        script = SWEEPER.format(data=str(rats()), space=ENDLESS, where=where)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        python = self.start(sys.executable, "-W", "ignore", "-c", script, **pipes)
        self.assertEqual(python.stdout.readline(), "sweeping\n")
        self.assertEqual(len(engines_of(python.pid)), 1)
        return python

    def interrupt(self, python: "subprocess.Popen[str]") -> None:
        python.send_signal(signal.SIGINT)
        self.assertEqual(python.stdout.readline(), "interrupted\n")
        self.assertEqual(engines_of(python.pid), [])


class Stopping(Sweeping):
    def test_an_interrupt_stops_the_engine(self) -> None:
        self.interrupt(self.begin())
        self.assertEqual(szsweep.open("rats").status()["state"], "interrupted")

    def test_a_killed_python_leaves_no_engine(self) -> None:
        python = self.begin()
        python.kill()
        wait_for("the engine to end", lambda: not engines_of(python.pid))
        self.assertEqual(szsweep.open("rats").status()["state"], "interrupted")


class Cluster(Sweeping):
    def cluster(self) -> dict[str, str]:
        environment = {**os.environ, "SZSWEEP_TOKEN": "secret", "SZSWEEP_STORE": str(self.folder / "store")}
        with open("log", "w") as log:
            listen = ["--listen", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0"]
            self.start(COMMAND, "coordinator", "--home", "c", *listen, env=environment, stdout=log, stderr=log)
            wait_for("the coordinator", lambda: "http://" in Path("log").read_text())
            nats, url = (re.findall(rf"{scheme}://[\d.:]+", Path("log").read_text())[0] for scheme in ("nats", "http"))
            self.start(COMMAND, "worker", "--home", "w", "--slots", 1, "--nats", nats, env=environment, stderr=log)
        return {"coordinator": url, "token": "secret"}

    def test_it_gives_a_homes_answers_and_an_interrupt_cancels(self) -> None:
        where = self.cluster()
        remote, local = szsweep.run(rats(), space=SMALL, **where), szsweep.run(rats(), space=SMALL, home="own")
        assert_frame_equal(szsweep.open("rats", **where).leaderboard(), local.leaderboard(), check_exact=True)
        trial = local.leaderboard().trial[0]
        assert_frame_equal(remote.scores(trial), local.scores(trial), check_exact=True)
        assert_frame_equal(remote.predict(rats()), local.predict(rats()), check_exact=True)
        self.assertIn("sim_rat_a", remote.report("report.html").read_text())
        with self.assertRaisesRegex(szsweep.Error, "token"):
            szsweep.open("rats", coordinator=where["coordinator"], token="wrong")

        self.interrupt(self.begin(name="long", **where))
        self.assertEqual(szsweep.open("long", **where).status()["state"], "cancelled")


class Showing(Case):
    def script(self, progress: bool) -> str:
        return f"import szsweep; szsweep.run({str(rats())!r}, space={SMALL!r}, progress={progress});"

    def on_a_terminal(self, progress: bool) -> bytes:
        ours, theirs = pty.openpty()
        self.stack.callback(os.close, ours)
        self.stack.callback(os.close, theirs)
        subprocess.run([sys.executable, "-W", "ignore", "-c", self.script(progress)], stderr=theirs, check=True)
        os.write(theirs, b"END")
        shown = b""
        while not shown.endswith(b"END"):
            shown += os.read(ours, 4096)
        return shown.removesuffix(b"END")

    def test_a_terminal_gets_a_bar_that_is_removed(self) -> None:
        self.assertRegex(self.on_a_terminal(True), rb"^\r\[[= ]{20}\] reading: .* files.*\r\x1b\[K$")
        self.assertEqual(self.on_a_terminal(False), b"")

    def test_a_notebook_gets_one_bar_that_is_removed(self) -> None:
        specification = self.folder / "kernels" / "own" / "kernel.json"
        specification.parent.mkdir(parents=True)
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        specification.write_text(json.dumps({"argv": argv, "display_name": "own", "language": "python"}))
        folders = dict.fromkeys(["JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"], str(self.folder))
        self.stack.enter_context(mock.patch.dict(os.environ, folders))
        manager, kernel = start_new_kernel(kernel_name="own", startup_timeout=120, stderr=subprocess.DEVNULL)
        self.stack.callback(manager.shutdown_kernel, now=True)
        self.stack.callback(kernel.stop_channels)
        messages: list[dict] = []
        reply = kernel.execute_interactive(self.script(True), output_hook=messages.append, timeout=120)
        self.assertEqual(reply["content"]["status"], "ok")
        shown = [(m["msg_type"], m["content"]["data"]["text/html"]) for m in messages if "data" in m["content"]]
        self.assertEqual([kind for kind, _ in shown].count("display_data"), 1)
        self.assertRegex(shown[0][1], "^<progress .* reading: ")
        self.assertEqual(shown[-1], ("update_display_data", ""))
