from pavecore.ui.shell import run_page
from pavecore.ui.views.fit import view

run_page(view)
