import html
import json
import os
import re
import subprocess

import pytest

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1280,900 --virtual-time-budget=20000 "
    # The browser's own toolbar pages take a second of CPU, even headless.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,WebUIReloadButton,"
    "PreloadTopChromeWebUI,SpareRendererForSitePerProcess"
)
BEFORE = """<script>
const problems = [];
for (const kind of ["error", "unhandledrejection", "securitypolicyviolation"])
  addEventListener(kind, (event) => problems.push(`${kind} ${event.message ?? event.reason}`));
</script>"""
AFTER = """<script>
const texts = (selector) => [...document.querySelectorAll(selector)].map((e) => e.textContent);
const settle = () => new Promise((resolve) => setTimeout(resolve, 200));
const zoom = (from, to) => Plotly.relayout(chart, { "xaxis.range": [from, to] }).then(settle);
const boxes = (colour, strip) => {
  const { x, y } = chart.data.find(({ name }) => name === colour);
  const row = strips.findIndex(({ name }) => name === strip);
  return x.flatMap((left, at) => (at %% 5 || Math.round(y[at]) != row ? [] : [[left, x[at + 1]]]));
};
settle().then(async () => { %s }).catch((error) => problems.push(error.stack)).then((found) => {
  const answer = document.createElement("output");
  answer.textContent = JSON.stringify({ found, problems });
  document.body.replaceChildren(answer);
});
</script>"""


@pytest.fixture
def browse(tmp_path, chromium):
    """Open a page in Chromium, run a script in it and return what the script returns."""

    def open_and_run(page, script):
        probed = tmp_path / "probed.html"
        text = page.read_text(encoding="utf-8").replace("<body>", "<body>" + BEFORE, 1)
        probed.write_text(text + AFTER % script, encoding="utf-8")
        command = [chromium, *FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")
        command += ["--dump-dom", probed.as_uri()]
        dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
        answer = json.loads(html.unescape(re.search("<output>(.*)</output>", dom)[1]))
        assert answer["problems"] == []
        return answer["found"]

    return open_and_run
