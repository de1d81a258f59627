from pavecore.ui.shell import run_page
from pavecore.ui.views.data import view

run_page(view)
