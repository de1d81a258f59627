"""No key is lost, however the typing and the server's answers fall."""

from playwright.sync_api import expect

from pavecore.study.file import read_study


def saved(user):
    return read_study(user.download("Save").read_bytes(), "study")[0]


def test_prices_typed_down_the_column_are_all_kept(visit, assert_accessible):
    user = visit("one_road")
    keys = user.page.keyboard

    def price(name):
        return user.page.get_by_label(f"Unit price (USD per m²) of {name}", exact=True)

    user.click("Strategies and costs", "tab")
    user.pick("Prices are per", "m²")
    user.page.get_by_text("Show the rules and effects").click()
    user.settle()
    price("Crack seal").click()
    keys.type("3.10\n$13.50\n13,5\nlots\n2")
    user.settle()  # the answers arrive in the middle of a number
    keys.type("1\n22\n23")
    treatments = saved(user).planning.treatments
    assert [round(each.cost / 3657.6, 2) for each in treatments[:7]] == [3.1, 13.5, 13.5, 4.1, 21, 22, 23]
    user.sees("'Unit price (USD per m²)' of Chip seal is not in use. 'lots' is not a number.")
    user.page.reload()
    expect(price("Crack seal")).to_have_value("3.10")
    expect(price("Chip seal")).to_have_value("lots")
    expect(price("Chip seal")).to_have_attribute("aria-invalid", "true")
    user.settle()
    assert_accessible(user)

    price("Chip seal").evaluate(
        """(box, text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          box.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
        }""",
        "5\t5\t0\r\n16.5\t6\t0,3\r\n",
    )
    expect(user.page.get_by_label("Cost per mm of Thin overlay")).to_have_value("0.30")
    expect(user.page.get_by_test_id("stAlertContentError")).to_have_count(0)
    user.page.get_by_label("Treatment of a new row").last.click()
    keys.type("<b>Fog</b>")
    keys.press("Tab")
    keys.press("Tab")
    keys.type("1\n")
    user.page.get_by_label("Poor of <b>Fog</b>").uncheck()
    user.click("Remove Crack seal")
    added = saved(user).planning.treatments[7]
    assert (added.name, round(added.fixed_cost), added.treats_poor) == ("<b>Fog</b>", 3658, False)
    user.click("Undo")
    expect(price("Crack seal")).to_have_value("3.10")

    user.page.get_by_role("textbox", name="Discount rate").fill("3,5")
    user.page.get_by_role("textbox", name="Highest probability of poor").fill("4")
    user.settle()
    keys.type("0")
    planning = saved(user).planning
    assert (planning.discount_percent, planning.most_poor_percent) == (3.5, 40)


def test_going_from_one_pins_name_to_the_next_keeps_the_typing(visit):
    user = visit()
    user.click("Pin to compare")
    user.click("asphalt-treated", "radio")  # The same road is pinned only once.
    user.click("Pin to compare")
    user.page.get_by_label("Name of A").fill("First")
    user.page.get_by_label("Name of B").fill("Sec")
    expect(user.chip("First")).to_be_visible()
    user.page.keyboard.type("ond\n")
    expect(user.chip("Second")).to_be_visible()
    user.page.keyboard.type(" pin")
    assert list(saved(user).pins) == ["First", "Second pin"]

    user.page.get_by_label("Name of First").fill("Gone")
    user.page.get_by_label("Remove First").click()
    expect(user.page.locator(".pv-chip")).to_have_count(1)
    expect(user.chip("Second pin")).to_be_visible()
