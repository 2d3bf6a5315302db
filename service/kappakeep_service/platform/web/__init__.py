"""What every route shares: strict requests, responses and errors."""
