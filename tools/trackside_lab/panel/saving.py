"""Save: what was done as a scenario file, and the report on it."""

import asyncio
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tomli_w

from trackside_lab.config.pdk.logic import Logic
from trackside_lab.config.profiles import board_names
from trackside_lab.errors import TracksideError


def scenario_text(scenario: dict[str, Any]) -> str:
    top = {key: value for key, value in scenario.items() if key != "step"}
    top.setdefault("description", "Saved from the panel")
    if top.get("board", "") not in ("", *board_names()):  # so that it runs from any folder
        top["board"] = str(Path(top["board"]).resolve())
    return tomli_w.dumps(top | {"step": scenario["step"]})


async def report_page(scenario: str, logic: Logic | None = None) -> bytes:
    """The live run has forgotten its past, so `simulate` runs it again, beside the panel."""
    with TemporaryDirectory() as folder:
        source, page = Path(folder, "panel.toml"), Path(folder, "panel.html")
        source.write_text(scenario, encoding="utf-8")
        options = ["--report", str(page)]
        if logic:  # as it was when the panel started
            copy = Path(folder, "logic", Path(logic.path).name)
            copy.parent.mkdir()
            copy.write_text(logic.source, encoding="utf-8")
            options += ["--logic", str(copy)]
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-X", "utf8", "-m", "trackside_lab.cli.main"),
            *("simulate", str(source), *options),
            stdout=asyncio.subprocess.DEVNULL,
            stderr=asyncio.subprocess.PIPE,
        )
        try:
            _, complaint = await process.communicate()
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
        if process.returncode:
            raise TracksideError(f"no report: {complaint.decode(errors='replace').strip()}")
        return page.read_bytes()
