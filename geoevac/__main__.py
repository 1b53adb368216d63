"""`python -m geoevac`."""

from geoevac.cli._app import main

if __name__ == "__main__":
    main()
