"""Who is paid what, and when."""
