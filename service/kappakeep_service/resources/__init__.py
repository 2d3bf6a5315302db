"""One folder for each noun in the API."""
