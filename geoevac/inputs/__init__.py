"""Outside files, read into clean values. Everything here is private."""
