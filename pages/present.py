from pavecore.ui.shell import run_page
from pavecore.ui.views.present import view

run_page(view)
