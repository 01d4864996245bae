import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from playwright.sync_api import expect

PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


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


@pytest.fixture
def opened(browser):
    @contextmanager
    def open_panel(*arguments):
        with Panel(*arguments) as panel:
            page = browser.new_page(viewport={"width": 1280, "height": 800})
            page.set_default_timeout(PATIENCE_MS)
            # The page gives the server 3 s to answer, which a busy computer can miss.
            page.add_init_script("AbortSignal.timeout = () => new AbortController().signal")
            problems, asked = [], []
            page.on("pageerror", lambda error: problems.append(error))
            page.on("request", lambda request: asked.append(request.url))
            page.goto(panel.address)
            page.get_by_role("button", name="16×").click()
            yield page, panel
            page.close()
            assert problems == []
            assert [url for url in asked if not url.startswith(panel.address)] == []

    return open_panel
