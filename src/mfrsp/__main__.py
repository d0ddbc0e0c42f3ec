"""`python -m mfrsp` is the `mfrsp` command."""

from mfrsp.cli import main

main(prog_name="mfrsp")
