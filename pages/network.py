from pavecore.ui.shell import run_page
from pavecore.ui.views.network import view

run_page(view)
