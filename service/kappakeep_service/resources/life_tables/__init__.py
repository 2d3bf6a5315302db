"""Life tables and life expectancies."""
