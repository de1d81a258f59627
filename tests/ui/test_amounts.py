"""A survey of rutting alone, on the pages of My data."""

from pavecore.ui.workspace import Workspace
from tests.helpers import CASES
from tests.ui.session import Session


def test_rutting_is_confirmed_fitted_and_checked():
    session = Session(Workspace(), "data").upload("rut.csv", (CASES / "25-no-rating" / "rut.csv").read_bytes())
    assert session.find("selectbox", "Unit of").value == "mm"
    session.click("Fit my data")
    assert session.texts("subheader")[0].startswith("Half of your roads") and not session.app.error
    session.compare("Index model")
    assert "**Typical error (mm)**" in session.texts("markdown") and not session.app.error
