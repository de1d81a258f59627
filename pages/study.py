from pavecore.ui.shell import run_page
from pavecore.ui.views.share.study import view

run_page(view)
