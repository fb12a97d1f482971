"""Run the command line as `python -m sar_geo`."""

from sar_geo.cli.main import main

if __name__ == "__main__":
    main()
