"""The Check, One road and Network pages."""

from playwright.sync_api import expect


def test_a_fit_is_validated_compared_and_updated(visit):
    user = visit("fit")
    user.click("Try a simulated survey")
    user.click("Fit all four charts")
    user.sees("Verdict:")
    user.go("Check")
    user.click("Validate")
    user.sees("the model beats the naive one")
    user.click("Compare families", "tab")
    user.click("Compare")
    user.sees("Use Weibull")
    user.click("Score a built-in model", "tab")
    user.click("Score it unchanged")
    user.sees("Concordance")
    user.click("Update a built-in model", "tab")
    assert len(user.drawn("update")) == 3
    user.click("One section's history", "tab")
    user.click("Forecast this section")
    user.sees("Median remaining life")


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
    user.go("Present")
    user.click("One road", "radio")
    expect(user.card("strategy-0")).to_have_text("0")


def test_typed_shares_must_add_up_and_the_budget_is_live(visit):
    user = visit("network")
    user.sees("SIMULATED town")
    user.sees("Holding today's mean condition score")
    before = user.drawn("network-poor")[2][1]
    user.hold("budget", 0.33, 0.9)
    assert user.drawn("network-poor")[2][1].sum() < 0.8 * before.sum()
    user.release()
    user.click("Prices and settings", "tab")
    for label, share in (("under 5", 40), ("5–10", 25), ("10–20", 25), ("over 20", 25)):
        user.page.get_by_label(label).fill(str(share))
    user.click("Use these shares")
    user.sees("must add up to 100%, not 115.0%")
    user.page.get_by_label("over 20").fill("10")
    user.click("Use these shares")
    user.sees("mean condition score of 65.0")  # 40 + 25 x 2/3 + 25 x 1/3
    user.click("Targets", "tab")
    user.sees("It takes")
    user.sees("Prices and rules for treatments are EXAMPLES")
    user.type("Target condition score", 100)
    user.sees("No budget does")


def test_the_ltpp_file_runs_through_the_network_page(visit, real_data):
    user = visit("data")
    user.upload(real_data / "ltpp_flexible.csv")
    user.go("Network")
    user.sees("1,473 sections")
    user.drawn("network-spending")
    user.click("Sections at risk", "tab")
    assert len(user.download("Download the list").read_text(encoding="utf-8-sig").splitlines()) == 1474
