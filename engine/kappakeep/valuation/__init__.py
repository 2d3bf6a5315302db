"""What payments are worth on a basis. Nothing here knows of fits or models."""
