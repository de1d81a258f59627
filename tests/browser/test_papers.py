from playwright.sync_api import expect

from pavecore.learn.papers import PAPERS


def test_each_paper_is_drawn_and_its_preset_opens(visit):
    user = visit("papers")
    for name in PAPERS:
        user.click(name, "tab")
        user.sees(PAPERS[name]().charts[0].title)
    user.click("Try Michigan concrete joints")
    user.sees("ILLUSTRATIVE")


def test_shortening_the_study_moves_only_the_naive_estimate(visit):
    user = visit("papers")
    user.click("Why censoring matters", "tab")
    user.drawn("demo-survival")
    assert user.hold("length", 0.17, 0.05) <= 8
    survival, naive = (float(user.card(f"mean-{i}").inner_text().split()[0]) for i in (0, 1))
    assert naive < 6 < 11 < survival
    user.release()


def test_the_washington_set_is_one_click_from_home(visit):
    user = visit()
    user.click("Try Washington overlays")
    user.sees("RECONSTRUCTED")
    expect(user.page.get_by_role("slider", name="Share of years with maintenance")).to_be_attached()


def test_the_macro_workbook_gives_a_table_to_download(visit):
    user = visit("expected_life")
    user.upload({"name": "macro.csv", "mimeType": "text/csv", "buffer": b"t,S0,Psi\n1,0.8,1\n2,0.5,2\n4,0.1,1\n"})
    assert "2.14,0.91,1.525" in user.download("Download the table").read_text(encoding="utf-8-sig")
