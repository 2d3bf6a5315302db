"""What every resource stands on. Nothing here knows of any one of them."""
