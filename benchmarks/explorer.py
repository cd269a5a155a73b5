"""The explorer in Chromium, at a phone's size."""

import shutil
import statistics
from pathlib import Path

from measure import show
from playwright.sync_api import sync_playwright

PAGE = (Path(__file__).parents[1] / "docs" / "explorer.html").as_uri()
PHONE = {"viewport": {"width": 390, "height": 800}, "device_scale_factor": 3}
ABOUT_500 = """change({
  run: firstRunThat(state.setting, ({ size }) => size >= 500 && size <= 550),
}, false)"""
# Reading a pixel back makes the browser finish drawing.
MOVE = """(coverage) => {
  const began = performance.now();
  field("coverage").value = coverage;
  field("coverage").dispatchEvent(new Event("input"));
  picture.ink.getImageData(0, 0, 1, 1);
  return performance.now() - began;
}"""
THOUSAND = """() => {
  const began = performance.now();
  const runs = new Ensemble(state.setting);
  while (!runs.isComplete) runs.addRun();
  return performance.now() - began;
}"""

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
    )
    for name, address, target in [
        ("500 cases", "#contacts=3&p=0.5&coverage=0.2", 50),
        ("measles for 20 generations", "#disease=measles&coverage=0.2", None),
    ]:
        page = browser.new_page(**PHONE)
        page.goto(PAGE + address)
        if target:
            page.evaluate(ABOUT_500)
        moves = []
        for coverage in [0.19, 0.2] * 20:
            moves.append(page.evaluate(MOVE, coverage))
            page.wait_for_timeout(30)
        show(
            f"{name}: a slider move, median milliseconds", statistics.median(moves), at_most=target
        )
        show(f"{name}: the slowest of {len(moves)}", max(moves), at_most=target)
        show(f"{name}: a thousand runs, milliseconds", page.evaluate(THOUSAND))
        page.close()
