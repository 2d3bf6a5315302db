"""From a file's bytes to the tables in it, whatever they are about."""
