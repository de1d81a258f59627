from pavecore.ui.shell import run_page
from pavecore.ui.views.explore.solve import view

run_page(view)
