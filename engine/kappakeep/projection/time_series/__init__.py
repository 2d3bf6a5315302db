"""How period and cohort series go on: random walks, autoregressions and ARIMA."""
