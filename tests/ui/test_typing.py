"""The preview of the text in the fields f, n and z0, in Chromium."""

import pytest
from playwright.sync_api import expect

from ..helpers.harness import wait_until_settled
from ..helpers.tabs import locate_field, open_page, read_query

HISTORY_DEPTH_JS = "history.state.cauchyviz.depth"


def test_typing_previews_enter_commits_and_escape_restores(page, server):
    open_page(page, server, f="exp(z)", n=3)
    formula, accurate = page.get_by_label("Formula"), locate_field(page, "accurate")
    integrand = page.get_by_test_id("integrand-plot")
    initial_depth = page.evaluate(HISTORY_DEPTH_JS)

    formula.fill("exp(2z)")
    expect(accurate).to_have_text("8.000000000000000")
    expect(integrand).to_have_attribute("data-formula", "exp(2z)")
    formula.fill("exp(2z)+sin(")
    expect(integrand).to_have_css("opacity", "0.35")
    wait_until_settled(page)
    expect(accurate).to_have_text("8.000000000000000")
    expect(page.get_by_test_id("stAlert").or_(page.locator(".cv-error:visible"))).to_have_count(0)
    assert (read_query(page)["f"], page.evaluate(HISTORY_DEPTH_JS)) == ("exp(z)", initial_depth)

    formula.press("Escape")
    expect(accurate).to_have_text("1.000000000000000")
    expect(formula).to_have_value("exp(z)")
    expect(integrand).to_have_css("opacity", "1")

    formula.fill("exp(3z)")
    expect(accurate).to_have_text("2.700000000000000×10¹")
    formula.press("Enter")
    page.wait_for_url(lambda url: "3z" in url)
    assert page.evaluate(HISTORY_DEPTH_JS) == initial_depth + 1


@pytest.mark.long
def test_order_and_point_are_previewed_unless_slow(page, server):
    open_page(page, server, f="1/(2-z)", n=1, more="open")
    order, accurate = page.get_by_label("Order n", exact=True), locate_field(page, "accurate")
    page.get_by_label("Point z0").fill("1")
    expect(accurate).to_have_text("1.000000000000000")
    order.click(delay=100)  # Leaving the field commits z0.
    order.fill("3")
    expect(accurate).to_have_text("6.000000000000000")
    order.fill("100000")
    expect(page.get_by_text("Press Enter to compute it.")).to_be_visible()
    expect(page.get_by_test_id("integrand-plot")).to_have_attribute("data-order", "3")
    order.fill("three")
    order.press("Enter")
    expect(page.get_by_test_id("stAlert")).to_contain_text("Order n")
    expect(order).to_have_value("three")
    assert read_query(page)["z0"] == "1"


@pytest.mark.long
def test_picture_does_not_wait_for_the_script(browser, server):
    connections = []
    is_blocked = False

    def relay_until_blocked(websocket):
        connections.append(upstream := websocket.connect_to_server())
        websocket.on_message(lambda message: is_blocked or upstream.send(message))

    with browser.new_page() as tab:
        tab.route_web_socket("**/_stcore/stream", relay_until_blocked)
        tab.goto(server.build_url(f="exp(z)", n=3, panels="condition,integrand"))
        wait_until_settled(tab)
        is_blocked = True
        tab.get_by_label("Formula").fill("exp(2z)")
        tab.get_by_label("Formula").press("Enter")
        expect(locate_field(tab, "accurate")).to_have_text("8.000000000000000")
        tab.wait_for_selector(".cv-live[data-ready=true]")
    assert connections
