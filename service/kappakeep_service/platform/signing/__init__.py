"""Ed25519 keys and their files, and detached signatures. Nothing here touches the database."""
