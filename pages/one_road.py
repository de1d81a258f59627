from pavecore.ui.shell import run_page
from pavecore.ui.views.plan.one_road import view

run_page(view)
