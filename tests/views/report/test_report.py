from playwright.sync_api import expect

import abm
from abm.views.figures.illustration import telling_tree


def test_the_report_has_its_figures_and_the_tree(visit, tmp_path):
    results = abm.simulate("demo", 200, engine="compiled", title="<b>$x_</b>", out=tmp_path / "out")
    page = visit((tmp_path / "out/report.html").as_uri())
    expect(page.locator("h1")).to_have_text("<b>$x_</b>")
    assert page.evaluate("[...document.images].filter((image) => image.naturalWidth).length") == 6
    expect(page.frame_locator("iframe").locator("#status")).to_contain_text(
        f"Cases shown: {telling_tree(results).size}."
    )
