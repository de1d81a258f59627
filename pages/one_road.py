from pavecore.ui.shell import run_page
from pavecore.ui.views.one_road import view

run_page(view)
