from pavecore.ui.shell import run_page
from pavecore.ui.views.expected_life import view

run_page(view)
