"""Forecasts and actuals, from the files that operators have to a request's series and `errors`.

Data flows one way: files → tables → sheets → tracks → series → days, or one horizon.
"""
