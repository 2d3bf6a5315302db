"""The adaptive model: a state-space model of log rates, filtered one year at a time."""
