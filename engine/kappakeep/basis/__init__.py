"""Death rates by age, year and path, and the tables that are made of them alone."""
