"""Past forecasts and actuals, from the files that operators have to a request's `errors`.

Data flows one way: files → tables → tracks → series → days.
"""
