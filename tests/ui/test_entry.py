import subprocess
import sys

from tests.helpers import ROOT


def test_the_browser_can_be_told_to_fetch_plotly_before_any_model_loads():
    script = "import sys, pavecore.ui.entry; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "pavecore.ui.scripts" in loaded
    assert [name for name in loaded if name.startswith(("pavecore.models", "pavecore.survey", "scipy"))] == []
