"""Plan."""

from playwright.sync_api import expect


def test_one_road_from_typed_costs_to_the_presentation(visit):
    user = visit("one_road")
    assert len(user.drawn("road-iri")) == 5
    user.click("Strategies and costs", "tab")
    user.type("Discount rate", -1)
    user.sees("Check the discount percent")
    user.type("Patching a cracked", 0)
    user.click("Cheapest overlay", "tab")
    user.click("Find the cheapest")
    user.sees("Lay ")
    user.go("Share", "Present")
    user.click("One road", "radio")
    expect(user.card("strategy-0")).to_have_text("0")


def test_typed_shares_must_add_up_and_the_budget_is_live(visit):
    user = visit("network")
    user.click("Least budget", "tab")
    user.sees("To plan a budget")
    user.click("Budget", "tab")
    user.type("under 5", 40)
    user.click("Use these shares")
    user.sees("must add up to 100%, not 115.0%")
    user.page.get_by_label("over 20").fill("10")
    user.click("Use these shares")
    before = user.drawn("network-poor")[2][1]
    user.hold("budget", 0.33, 0.9)
    assert user.drawn("network-poor")[2][1].sum() < 0.8 * before.sum()
    user.release()
    user.click("Least budget", "tab")
    user.sees("It takes")
    user.sees("Costs and treatment effects are EXAMPLES")
    user.type("Keep the poor share", 0)
    user.sees("No budget does")


def test_the_ltpp_file_runs_through_the_network_page(visit, real_data):
    user = visit("data")
    user.upload(real_data / "ltpp_flexible.csv")
    user.go("Plan")
    user.sees("1,473 sections")
    user.drawn("network-backlog")
    user.click("Sections at risk", "tab")
    assert len(user.download("Download the list").read_text(encoding="utf-8-sig").splitlines()) == 1474
