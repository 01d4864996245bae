import json
import signal
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest


class Panel:
    """`trackside panel`, as a user starts it."""

    def __init__(self, *arguments):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "trackside_lab.cli.main", "panel", "--no-browser", *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.process.stderr.read()

    def ask(self, path, body=None, **headers):
        """Return the status and the body."""
        if body is not None:
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            headers = {"Content_Type": "application/json"} | headers
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        try:
            answer = build_opener(ProxyHandler({})).open(Request(self.address + path, body, named))
        except HTTPError as refusal:
            answer = refusal
        with answer:
            return answer.status, answer.read()

    def state(self):
        return json.loads(self.ask("state")[1])

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.communicate(timeout=30)[1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()


@pytest.fixture(scope="session")
def start_panel():
    return Panel
