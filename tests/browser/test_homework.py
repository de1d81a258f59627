"""A teacher downloads one student's homework, and the student completes it and matches the key."""

import re
import zipfile

from playwright.sync_api import expect

from tests.learn import student


def figure(text):
    return float(re.search(student.NUMBER, text)[0])


def test_a_student_completes_the_homework_and_matches_the_key(visit, assert_accessible, tmp_path):
    teacher = visit("homework")
    assert_accessible(teacher)
    teacher.click("US", "radio")
    teacher.type("Seed", 5120)
    teacher.type("Number of students", 2)
    teacher.type("Set to preview", 2)
    teacher.sees("problem set 2")
    zipfile.ZipFile(teacher.download("Handouts for the class")).extractall(tmp_path)
    key = student.read_problems(teacher.download("Answer keys for the class").read_bytes())[7:]
    handout = student.read_problems((tmp_path / "problem_set_2.docx").read_bytes())
    for solve, problem, answers in zip(student.BY_HAND, handout, key, strict=False):
        student.assert_matches(answers, solve(problem))

    # The first lesson's sliders can check problem 1.
    given = [handout[0].given(pattern) for pattern in ("uncracked at age #", "η = #", "β = #")]
    user = visit("lessons?lesson=survival&age={:g}&scale={:g}&shape={:g}".format(*given))
    survival, hazard, median = (figure(user.card(name).inner_text()) for name in ("survival", "hazard", "median"))
    student.assert_matches(key[0], [[survival / 100], [hazard], [median], student.weibull(handout[0])[3]])

    # From here on, every label comes from the handout's bold words, so its instructions are tested too.
    units, place, page, weibull, regression, chain, fit, details, statistics = handout[5].bold
    user.click(units, "radio")
    user.go(place)
    user.upload(tmp_path / re.search(r"\S+\.csv", handout[5].paragraphs[0])[0])
    counts = re.search(r"(\d+) cracked .*? and (\d+) ", user.page.get_by_text(re.compile(r"\d+ cracked")).inner_text())
    user.go(page)
    for family in (weibull, regression, chain):
        box = user.page.get_by_test_id("stCheckbox").filter(has_text=f"{family}.")
        if not box.get_by_role("checkbox").is_checked():
            box.locator("label").first.click()
            user.settle()
    user.page.get_by_role("button", name=fit).click()
    rows = user.page.locator(".st-key-ranking [data-testid=stHorizontalBlock]")
    expect(rows.first).to_be_visible(timeout=120_000)
    user.settle()
    row = {name: rows.filter(has=user.page.get_by_text(name, exact=True)) for name in (weibull, regression)}
    typical, naive = (float(re.findall(student.NUMBER, each.inner_text())[-1]) for each in row.values())
    at_five = user.page.locator(".pv-plot").first.evaluate(
        "(plot) => Object.fromEntries(plot.data.map(({ name, x, y }) => [name, y[x.findLastIndex((age) => age <= 5)]]))"
    )
    assert at_five[chain] < next(y for name, y in at_five.items() if name.startswith("Your data")) - 0.1
    user.unfold(details)
    model = user.page.get_by_role("combobox", name="Model", exact=True)
    model.click()
    model.fill(weibull)
    user.page.get_by_role("option", name=weibull, exact=True).click()
    user.settle()
    user.click(statistics)
    shape = figure(user.page.get_by_role("listitem").filter(has_text="shape:").inner_text())
    user.page.keyboard.press("Escape")
    student.assert_matches(key[5], [counts.groups(), [typical, shape], [naive], []])

    row[weibull].get_by_role("button", name=handout[6].bold[0]).click()
    expect(user.knob("overlay_thickness")).to_have_value(f"{handout[5].given('which is # in'):g}")
    medians = []
    for pattern in ("and then to # in", "thickness to # in"):
        user.type("Overlay thickness, typed", f"{handout[6].given(pattern):g}")
        medians.insert(0, figure(user.card("median_life").inner_text()))
    answers = student.design(handout[6], round(shape, 2), medians)
    student.assert_matches(key[6], answers)
    by_ten = (
        user.page.locator(".pv-card").filter(has=user.page.locator("[data-knob=target_year]")).locator(".pv-figure")
    )
    assert abs(figure(by_ten.inner_text()) - 100 * answers[1][1]) < 1.5
