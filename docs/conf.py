"""The manual as a site: sphinx-build -W --keep-going -b html docs results/manual.

Nothing here may need the network, to build or to read. Formulas are therefore plain text.
"""

import sys
from pathlib import Path

import mfrsp

sys.path.insert(0, str(Path(__file__).parent / "_sphinx"))

project = "mfrsp"
release = mfrsp.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "manual",
]


myst_heading_anchors = 4
# Quotes stay straight, since docstrings quote Python's strings.
smartquotes_action = "De"
highlight_language = "text"

# In a docstring, `name` is a link if that name is in the reference, and otherwise code.
default_role = "py:obj"
autodoc_member_order = "bysource"
# The docstrings give each array's shape, and one ArrayLike would be spelt out over three lines.
autodoc_typehints = "none"
autosummary_generate = False
# Several names may share one description, and a return value is described without its type.
napoleon_attr_annotations = False
napoleon_custom_sections = [("Attributes", "params_style"), "Returns"]
napoleon_use_param = False
# A second pass, for the style that we do not use, would undo `escape` in _sphinx/manual.py.
napoleon_google_docstring = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"mfrsp {release}"
html_static_path = ["_sphinx/manual.css"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
