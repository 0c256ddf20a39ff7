"""`python -m epimonitor`."""

from epimonitor.cli.main import main

if __name__ == "__main__":
    main(prog_name="epimonitor")
