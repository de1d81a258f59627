from pavecore.ui.shell import run_page
from pavecore.ui.views.check import view

run_page(view)
