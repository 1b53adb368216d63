"""The `geoevac` command. It parses, calls the API and prints."""
