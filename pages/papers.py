from pavecore.ui.shell import run_page
from pavecore.ui.views.learn.papers import view

run_page(view)
