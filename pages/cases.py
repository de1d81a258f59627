from pavecore.ui.shell import run_page
from pavecore.ui.views.explore.cases import view

run_page(view)
