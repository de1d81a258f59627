from pavecore.ui.shell import run_page
from pavecore.ui.views.learn.homework import view

run_page(view)
