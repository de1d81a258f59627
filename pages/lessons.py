from pavecore.ui.shell import run_page
from pavecore.ui.views.learn.lessons import view

run_page(view, opens_on_charts=True)
