from pavecore.ui.shell import run_page
from pavecore.ui.views.my_data.details import view

run_page(view)
