from pavecore.ui.shell import run_page
from pavecore.ui.views.learn.expected_life import view

run_page(view)
