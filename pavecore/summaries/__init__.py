"""Results as plain JSON objects: the command line's and the API's contract."""
