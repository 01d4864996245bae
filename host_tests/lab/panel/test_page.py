"""The page in headless Chromium, used by mouse and keyboard."""

import pytest
from playwright.sync_api import expect

from trackside_lab import api


def click(where, name):
    where.get_by_role("button", name=name, exact=True).click()


def download(page, button, path):
    with page.expect_download() as saving:
        click(page, button)
    saving.value.save_as(path)
    return path


def test_a_train_turns_it_red_and_killing_the_main_leaves_it_green(opened, tmp_path):
    with opened() as (page, panel):
        aspect = page.locator("#aspect")
        expect(aspect).to_have_text("green")
        page.get_by_role("button", name="Train", exact=True).press("Enter")
        expect(aspect).to_have_text("red")
        expect(page.locator("#sentence")).to_contain_text("Red: ")
        expect(page.locator(":focus")).to_have_text("Train")
        expect(page.locator('[data-name="Ж"]')).to_contain_text("down")
        click(page, "Clear")
        expect(aspect).to_have_text("green")

        click(page.get_by_role("group", name="Channel main"), "Fail")
        expect(page.get_by_role("group", name="Channel standby")).to_contain_text("drives")
        expect(page.locator('[data-name="DK main"]')).to_contain_text("down")
        expect(page.locator('[data-lamp="MAIN"]').get_by_role("img", name="dark")).to_be_visible()
        expect(page.get_by_role("group", name="Channel main")).to_contain_text("watchdog")
        expect(aspect).to_have_text("green")

        click(page, "Pause")
        trace = api.simulate(download(page, "Save scenario", tmp_path / "saved.toml"))
        assert [value for _, value in trace.changes("aspect")] == ["red", "green", "red", "green"]

        panel.interrupt()
        expect(page.locator("#sentence")).to_contain_text("does not answer")
        expect(aspect).to_be_hidden()


@pytest.mark.long
def test_a_line_is_driven_by_clicking_on_it(opened, tmp_path):
    with opened("--device", "line") as (page, _):
        first, second = (page.locator(f'[data-signal="Signal {n}"] strong') for n in (1, 2))
        expect(first).to_have_text("green")
        click(page, "Break rail in block 2")
        expect(second).to_have_text("red")
        expect(first).to_have_text("yellow")
        expect(page.locator('[data-block="1"]')).to_contain_text("code КЖ")
        click(page, "Open Signal 2: red")
        expect(page.locator("#sentence")).to_contain_text("Signal 2. Red")
        click(page, "Pause")
        click(page, "Send a train")
        click(page.get_by_role("group", name="Train 1"), "Stop")
        click(page, "4×")
        expect(page.get_by_role("img", name="train 1").first).to_be_visible()
        expect(first).to_have_text("red")
        click(page, "Pause")
        report = download(page, "Save report", tmp_path / "saved.html").read_text("utf-8")
        assert "No signal was more permissive" in report


@pytest.mark.long
def test_another_device_is_driven_by_its_keys_and_its_text_stays_text(opened, tmp_path):
    markup = "<img src=x onerror=alert(1)></p>"
    scenario = tmp_path / "mine.toml"
    scenario.write_text(f'device = "tonal"\ndescription = "{markup}"\n')
    with opened(str(scenario)) as (page, _):
        expect(page.locator("#description")).to_have_text(markup)
        page.get_by_text("Any step of a scenario").click()
        level = page.get_by_label("level_v", exact=True)
        level.fill("<b>much")
        level.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("level_v must be a number")
        expect(page.get_by_role("alert")).to_contain_text("<b>much")
        level.fill("0.7")
        level.press("Enter")
        expect(page.locator("#sentence")).to_contain_text("Clear: 420 Hz")
        expect(page.locator('[data-name="track"]')).to_contain_text("on")
        assert page.locator("img").count() == 0


@pytest.mark.long
def test_the_level_a_jumper_and_unlatching_work_by_keyboard(opened):
    with opened() as (page, _):
        sentence, main = page.locator("#sentence"), page.get_by_role("group", name="Channel main")
        for _ in range(15):
            page.get_by_role("slider", name="Level").press("ArrowLeft")
        expect(sentence).to_contain_text("carrier at 2.5 V, below")
        page.get_by_role("button", name="KPT-7", exact=True).press("Space")
        expect(sentence).to_contain_text("exactly one of KPT-5 and KPT-7")
        page.keyboard.press("Space")
        main.get_by_role("combobox").select_option("exception")
        main.get_by_role("button", name="Fail").press("Enter")
        expect(main).to_contain_text("raised an exception")
        main.get_by_role("button", name="Unlatch").press("Enter")
        expect(main).to_contain_text("drives the outputs")


def pressed(where, name):
    return expect(where.get_by_role("button", name=name, exact=True))


def overlaps(page, selector):
    """The texts that come within 3 px of the next one, or do not fit into the window."""
    return page.locator(selector).evaluate_all(
        """(nodes) => nodes.filter((node, at) => {
          const own = node.getBoundingClientRect(), next = nodes[at + 1]?.getBoundingClientRect();
          return own.right > innerWidth || (next?.top === own.top && next.left < own.right + 3);
        }).map((node) => node.textContent)"""
    )


@pytest.mark.long
def test_clicks_show_at_once_in_a_pause_and_the_page_says_what_they_do(opened):
    with opened() as (page, _):
        expect(page.locator("#aspect")).to_have_text("green")
        click(page, "Pause")
        expect(page.locator("#notice")).to_contain_text("Paused")
        for words in ("read only at power-on", "a stored fault stays. Unlatch also clears"):
            expect(page.get_by_text(words)).to_be_visible()
        assert overlaps(page, ".plate b") == overlaps(page, "#sentence") == []

        # Both clicks leave before the page has heard of the first.
        blk = page.get_by_role("button", name="Blk", exact=True)
        blk.evaluate("(button) => { button.click(); button.click(); }")
        expect(page.locator("#log")).to_contain_text("> Blk off")
        pressed(page, "Blk").to_have_attribute("aria-pressed", "false")

        click(page, "Dir2")
        pressed(page, "Dir2").to_have_attribute("aria-pressed", "true")
        click(page, "16×")
        main = page.get_by_role("group", name="Channel main")
        expect(main).to_contain_text("halted: exactly one of Dir1 and Dir2")
        click(page, "Dir1")
        expect(page.get_by_text("These controls act on ScIn")).to_be_visible()
        pressed(page, "No code").to_have_attribute("aria-pressed", "true")
        click(page, "КПТ-5 КЖ")
        expect(page.locator("#sentence")).to_contain_text("Yellow: КЖ")

        page.get_by_text("Any step of a scenario").click()
        page.get_by_role("combobox", name="code", exact=True).select_option("ZH")
        page.get_by_role("combobox", name="code", exact=True).press("Enter")
        expect(page.locator("#sentence")).to_contain_text("Green: Ж")

        page.get_by_role("group", name="Channel standby").get_by_role("slider").press("Home")
        expect(page.locator("#sentence")).to_contain_text("in dispute; the main hears")
        expect(main).to_contain_text("this one has earned green, the other hears no pulses")


@pytest.mark.long
def test_a_line_explains_its_signals_and_every_train_and_transmitter_obeys(opened, tmp_path):
    scenario = tmp_path / "line.toml"
    scenario.write_text(
        'device = "line"\nblocks_m = [900, 900]\nsplit_blocks = [2]\n'
        'single_track = true\nhome = "green"\n'
    )
    with opened(str(scenario)) as (page, _):
        sentence = page.locator("#sentence")
        expect(page.locator("#direction")).to_have_text("Trains run this way ▶")
        assert not {"◂", "▸"} & set(page.locator("#track").inner_text())
        click(page, "Open the split installation in block 2")
        expect(sentence).to_contain_text("repeats the pulses that it hears. Now: З from")
        expect(page.locator("#signal")).to_be_hidden()

        page.get_by_role("button", name="Open Signal 2").click()
        coder = page.get_by_role("group", name="Channel 2.coder")
        expect(coder).to_contain_text("feeds block 1")
        coder.get_by_role("combobox").press("Enter")
        expect(coder).to_contain_text("watchdog")
        expect(page.locator('[data-signal="Signal 1"]')).to_contain_text("no signal")

        click(page, "Pause")
        first, second = (page.get_by_role("group", name=f"Train {n}") for n in (1, 2))
        click(page, "Send a train")
        click(page, "Send a train")
        expect(second).to_be_visible()
        click(first, "Stop")
        pressed(first, "Stop").to_have_attribute("aria-pressed", "true")
        pressed(second, "Run").to_have_attribute("aria-pressed", "true")
        click(first, "Run")
        expect(page.locator("#log")).to_contain_text("train 1 runs at 90 km/h")

        page.get_by_role("button", name="Open Signal 1").click()
        click(page, "Reverse")
        expect(page.locator("#direction")).to_have_text("◀ Trains run this way")
        expect(page.locator('[data-signal="Home"]')).to_contain_text("set by hand")
        expect(sentence).to_contain_text("Signal 1 is the home signal in this direction")
        expect(page.locator("#signal")).to_be_hidden()
        assert overlaps(page, "#track button:not(.post .opener)") == []
