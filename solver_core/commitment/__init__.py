"""The master problem: a file for each component, and the rows that scenarios add.

Equation numbers are those of Knueven, Ostrowski and Watson, "On mixed-integer programming
formulations for the unit commitment problem", INFORMS Journal on Computing 32(4), 2020.
"""
