from pavecore.ui.shell import run_page
from pavecore.ui.views.sensitivity import view

run_page(view)
