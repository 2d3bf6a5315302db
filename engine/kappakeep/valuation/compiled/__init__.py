"""The loops over every payment of every member, compiled by numba.

Import them late: numba is slow to load.
"""
