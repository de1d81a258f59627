from pavecore.ui.shell import run_page
from pavecore.ui.views.explore.sensitivity import view

run_page(view)
