import json
from pathlib import Path

from playwright.sync_api import expect

PAGE = Path(__file__).parents[2] / "docs" / "explorer.html"
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


def address_of(keys):
    """With the table of contacts as dotted keys."""
    keys = dict(keys)
    if isinstance(keys.get("contacts"), dict):
        keys |= {f"contacts.{key}": value for key, value in keys.pop("contacts").items()}
    texts = {key: json.dumps(value).strip('"').replace(" ", "") for key, value in keys.items()}
    return "#" + "&".join(f"{key}={text}" for key, text in texts.items())


def opened(visit, address="", **device):
    return visit(PAGE.as_uri() + address, **{"reduced_motion": "reduce"} | device)


def size_on(page):
    return int(page.locator("#size").get_attribute("data-value"))


def finding_on(page):
    expect(page.locator("#finding")).to_have_attribute("data-runs", "1000", timeout=60_000)
    return page.locator("#finding").text_content()


def nodes_on(page):
    """By name: each one's kind, generation and place on the canvas."""
    return page.evaluate(
        """Object.fromEntries(picture.nodes.map(({ name, kind, generation }, place) =>
             [name, { kind, generation, ...picture.spots[place] }]))"""
    )


def tap(page, name):
    node = nodes_on(page)[name]
    page.locator("#tree").tap(position={"x": node["x"], "y": node["y"]})
