from pavecore.ui.shell import run_page
from pavecore.ui.views.papers import view

run_page(view)
