"""The value and the cash flows of many annuities."""
