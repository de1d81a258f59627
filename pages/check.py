from pavecore.ui.shell import run_page
from pavecore.ui.views.my_data.one_section import view

run_page(view)
