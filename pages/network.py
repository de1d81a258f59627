from pavecore.ui.shell import run_page
from pavecore.ui.views.plan.budget import view

run_page(view)
