import html
import json
from array import array
from types import SimpleNamespace

import numpy as np
import pytest

from trackside_lab import api
from trackside_lab.cli.main import main
from trackside_lab.devices import SIMULATED
from trackside_lab.devices.host import Reading
from trackside_lab.report.outputs import Outputs

HOSTILE = "</script><img src=x onerror=problems.push(1)><a href='#'>{title} &amp; %{x} <!--"
HOSTILE_NAME = "<img src=x onerror=problems.push(1)>&amp;{{data}} {}"
INJECTED = 'document.querySelectorAll("img, header a, pre a, svg a").length'


def test_a_scenario_is_drawn_and_zooms(tmp_path, browse):
    steps = [
        {"at_s": 0.7, "code": "Z", "hum_v": 1},
        {"at_s": 7.1, "pattern_ms": [450, 120, 380, 720]},
        {"at_s": 8, "fail": "main:power"},
        {"at_s": 9, "code": "none"},
    ]
    page = tmp_path / "page.html"
    trace = api.simulate({"description": HOSTILE, "duration_s": 12, "step": steps}, report=page)
    found = browse(
        page,
        f"""
        const whole = {{
          lines: document.body.innerText.split("\\n").filter(Boolean).slice(0, 3),
          title: document.title,
          injected: {INJECTED},
          fetched: performance.getEntriesByType("resource").length,
          panels: texts("#chart [class^=g-y] text"),
          thresholds: chart.layout.shapes.map((shape) => shape.y0),
          strips: texts("#chart .ytick").map((text) => text.trim()),
          green: boxes("green", "aspect"),
          off: boxes("plain", "main").at(-1),
          outside: texts("tr:has(td.outside) > :not([rowspan])"),
          spectrum: document.getElementById("spectrum").data[1],
        }};
        document.querySelector("#refusals a").click();
        await settle();
        const linked = chart.layout.xaxis.range;
        await zoom(2.3, 2.7);
        const close = Math.max(...chart.data[0].y);
        await zoom(0, 1000);
        const plot = document.querySelector("#chart .nsewdrag");
        const {{ x, y }} = plot.getBoundingClientRect();
        for (const kind of ["mousedown", "mouseup", "mousedown", "mouseup"])
          plot.dispatchEvent(new MouseEvent(kind, {{ bubbles: true, clientX: x, clientY: y }}));
        await settle();
        whole.labels = texts("#chart .textpoint");
        return {{ ...whole, linked, close, reset: chart.layout.xaxis.range }};
        """,
    )
    assert found["lines"][:2] == [trace.verdict, HOSTILE]
    assert "laboratory prototype" in found["lines"][2]
    assert found["title"].endswith(HOSTILE)
    assert found["injected"] == found["fetched"] == 0
    assert found["panels"] == ["PrIn, V", "PrIn level, V"]
    on_v, off_v = found["thresholds"]
    assert 2.9 <= on_v <= 3.2
    assert 2.1 <= off_v <= 2.4
    assert set(found["strips"]) >= {*trace.signals, "main", "standby", "cycles", "steps"}
    assert found["labels"].count("З from a КПТ-5") == 4
    assert any(label.startswith("×1 pulse 1") for label in found["labels"])
    green_s = [trace.times("aspect", "green")[0], trace.times("aspect", "red")[-1]]
    assert found["green"] == [pytest.approx(green_s, abs=0.02)]
    assert found["off"] == pytest.approx([8, 12], abs=0.03)
    assert found["outside"][:2] == ["pulse 1", "235–420"]
    assert int(found["outside"][2]) == pytest.approx(450, abs=10)
    spectrum_v = dict(zip(found["spectrum"]["x"], found["spectrum"]["y"], strict=True))
    assert max(spectrum_v, key=spectrum_v.get) == 25
    assert spectrum_v[50] == pytest.approx(1, abs=0.1)
    assert found["linked"][0] < 7.1 < 8.8 < found["linked"][1] < 11
    assert 4 * 2**0.5 < found["close"] < 5 * 2**0.5
    assert found["reset"] == [0, 12]


@pytest.fixture
def hostile_file(tmp_path):
    """It clips, so that a note names its channel."""
    path = tmp_path / HOSTILE_NAME.format("file")
    volts = np.clip(api.samples(api.signal(seconds=2, rate_hz=2000))[:, 0], -4, 4)
    rows = "".join(f"{n / 2000},{value:.3f}\n" for n, value in enumerate(volts))
    path.write_text(f'Time (s),"{HOSTILE_NAME.format("channel")}"\n{rows}')
    return path


def test_decode_names_the_file_and_gives_its_notes(tmp_path, hostile_file):
    assert main(["decode", str(hostile_file), "--report", str(tmp_path / "page.html")]) == 0
    text = (tmp_path / "page.html").read_text(encoding="utf-8")
    for name in map(HOSTILE_NAME.format, ("file", "channel")):
        assert name not in text
        assert html.escape(name) in text


def test_an_hour_of_any_device_is_light_and_keeps_its_detail(
    tmp_path, browse, monkeypatch, hostile_file
):
    readings = (Reading(HOSTILE, "<b>"), Reading("constant", ""))
    host = SimpleNamespace(
        title="counter", readings=lambda _: readings, headline_signals=(), routine_events=()
    )
    monkeypatch.setitem(SIMULATED, "counter", host)
    trace = api.Trace("counter", ("Clear", "Held"), ("Head", "Idle"), 3600)
    trace.states = {"unit": [(0, "starting"), (1, "working")]}
    counts = np.zeros((360_000, 3), np.intc)
    counts[100:, 1], counts[180_000:, 0] = 25, 1
    trace.readings = array("i", counts.tobytes())
    trace.rows = [{"t": n / 4, "signal": "Clear", "value": 1 - n % 2} for n in range(14_400)]
    trace.rows += [{"t": t, "signal": "Held", "value": t != 900} for t in (0, 900, 900.1)]
    row = {"t": 1800, "channel": "unit", "text": HOSTILE}
    trace.rows += [row | {"event": kind} for kind in ("refused", "step")]
    trace.rows += [row | {"t": 1800.2, "event": "accepted"}]
    page = tmp_path / "page.html"
    outputs = Outputs(page, None)
    volts = np.tile([2.0, 0], (360_000, 1))
    volts[180_025, 0] = 1
    outputs.listener(volts, 100)
    recording = api.read(hostile_file)
    trace.notes = list(recording.notes)
    outputs.write(recording.title, trace)

    whole, close, labels, panels, header, injected = browse(
        page,
        f"""
        const look = () => ({{
          points: chart.data.reduce((sum, {{ x }}) => sum + x.length, 0),
          dips: chart.data[0].x.filter((_, at) => chart.data[0].y[at] < 1.5),
          clear: boxes("on", "Clear"),
          held: boxes("on", "Held"),
          refused: boxes("alarm", "findings").length,
        }});
        const whole = look();
        await zoom(1799.9, 1800.9);
        const panels = texts("#chart [class^=g-y] text");
        return [whole, look(), texts("#chart .textpoint"), panels, texts("header")[0], {INJECTED}];
        """,
    )
    assert page.stat().st_size < 10e6
    assert whole["points"] < 6000
    assert whole["dips"] == pytest.approx([1800], abs=4)
    assert whole["refused"] == 1
    (_, drop_s), (rise_s, _) = whole["held"]
    assert rise_s - drop_s > 3600 / 1280  # a pixel
    assert close["dips"] == pytest.approx([1800.255] * 2)
    assert close["clear"] == [[1800, 1800.25], [1800.5, 1800.75]]
    assert HOSTILE in labels
    assert len(panels) == 2  # none for the idle lane or the constant
    assert panels[1].replace(" ", "") == f"{HOSTILE},<b>".replace(" ", "")
    assert all(HOSTILE_NAME.format(what) in header for what in ("file", "channel"))
    assert injected == 0


def test_a_device_with_no_lanes_has_no_input_and_no_spectrum(tmp_path, monkeypatch):
    host = SimpleNamespace(
        title="keyer", readings=lambda _: (), headline_signals=("Key",), routine_events=()
    )
    monkeypatch.setitem(SIMULATED, "keyer", host)
    trace = api.Trace("keyer", ("Key",), (), 1, [{"t": 0.5, "signal": "Key", "value": 1}])
    outputs = Outputs(tmp_path / "page.html", None)
    outputs.listener(np.zeros((100, 0)), 100)
    outputs.write("no lanes", trace)
    text = (tmp_path / "page.html").read_text(encoding="utf-8")
    data = json.loads(text.partition('"application/json">')[2].partition("</script>")[0])
    [view] = data["views"]
    assert view["panels"] == data["spectra"] == []
    assert [strip["spans"][0][:2] for strip in view["strips"]] == [[0.5, 1]]
    assert "<h2>Spectrum" not in text


def test_a_line_is_drawn_with_its_train_and_any_signals_detail(tmp_path, browse):
    steps = [{"at_s": 1, "train": {"length_m": 20, "speed_kmh": 72}}]
    line = {"device": "line", "duration_s": 4, "blocks_m": [100, 50], "step": steps}
    api.simulate(line, report=tmp_path / "page.html")
    posts, path, first, second, times_px = browse(
        tmp_path / "page.html",
        """
        const names = () => texts("#chart .ytick").map((text) => text.trim());
        const first = names();
        const select = document.querySelector("#chooser select");
        select.selectedIndex = 1;
        select.dispatchEvent(new Event("change"));
        await settle();
        const { x, y } = chart.data.find(({ text }) => text === "train 1");
        const top = (selector) => document.querySelector(selector).getBoundingClientRect().top;
        const posts = texts("#chart .y9tick").map((text) => text.trim());
        return [posts, [x, y], first, names(), top("#chart .xtick") - top("#chart .y9tick")];
        """,
    )
    assert posts == ["signal 1, 0 m", "signal 2, 100 m", "home, 150 m"]
    assert 0 < times_px < 40  # the times stand directly under the diagram
    assert path == [[1, 4, 4, 1, 1], pytest.approx([0, 60, 40, -20, 0])]
    assert ("aspect_1" in first, "aspect_1" in second, "2.main" in second) == (True, False, True)


@pytest.mark.long
def test_a_lines_diagram_names_each_change_the_direction_the_home_and_the_trains(tmp_path, browse):
    steps = [
        {"at_s": 9, "train": {"length_m": 20, "speed_kmh": 200}},
        {"at_s": 11, "home": "red"},
        {"at_s": 13, "direction": "reverse"},
    ]
    line = {"device": "line", "duration_s": 20, "blocks_m": [100], "single_track": True}
    trace = api.simulate(line | {"home": "green", "step": steps}, report=tmp_path / "page.html")
    written, tips = browse(
        tmp_path / "page.html",
        """
        const curveNumber = chart.data.findIndex(({ name }) => name === "changes");
        const tips = [];
        for (const pointNumber of chart.data[curveNumber].x.keys()) {
          Plotly.Fx.hover(chart, [{ curveNumber, pointNumber }], "xy9");
          await settle();
          tips.push(...texts("#chart .hovertext"));
        }
        return [texts("#chart .xy9 .textpoint").map((text) => text.trim()), tips];
        """,
    )
    assert {"train 1", "home: green", "home: red"} <= set(written)
    assert {"▲ forward: trains run up", "▼ reverse: trains run down"} <= set(written)
    green_s = trace.times("aspect_1", "green")[0]
    assert f"signal 1 went from red to green at {green_s:.2f} s" in tips
    assert "the home signal went from green to red at 11.01 s" in tips


@pytest.mark.long
def test_the_timeline_has_the_whole_of_a_long_run(tmp_path, browse):
    steps = [{"at_s": n / 100, "hum_v": n / 100} for n in range(1, 91)]
    api.simulate({"duration_s": 1, "step": steps}, report=tmp_path / "page.html")
    timeline = browse(tmp_path / "page.html", 'return texts("pre")[0];')
    assert (timeline.count("hum_v"), "--json" in timeline) == (90, False)
